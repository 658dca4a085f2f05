// The computer at the other end of the USB cable. Register names are the RP2040 data sheet's.
import { rp2040js } from "./build.mjs";

const [SOF_RD, SIE_STATUS] = [0x48, 0x50];
const [SUSPENDED, RESUME] = [1 << 4, 1 << 11]; // in SIE_STATUS
const DEV_SOF = 1 << 17; // in INTR
const DATA_ENDPOINT = 2; // of MicroPython's serial port
const [IN_CONTROL, OUT_CONTROL] = [0x90, 0x94]; // that endpoint's buffer control words
const AVAILABLE = 1 << 10;
const PACKET_US = 60; // 64 bytes at 12 Mbit/s, with the token and the handshake

// The CDC request SET_CONTROL_LINE_STATE. A program that opens the port raises DTR and RTS.
const lineState = (isOpen) => Uint8Array.of(0x21, 0x22, isOpen ? 3 : 0, 0, 0, 0, 0, 0);

export class UsbHost {
    unsent = [];
    #state = "open"; // driver.py describes the states
    #setups = [];
    #isEnumerated = false;
    #isBusy = false;

    constructor(chip, driver) {
        const usb = chip.mcu.usbCtrl;
        Object.assign(this, { chip, usb });
        usb.onUSBEnabled = () => this.#hasFrames && usb.resetDevice();
        usb.onResetReceived = () => this.#enumerate();
        usb.onEndpointWrite = (endpoint, bytes) => {
            if (endpoint === DATA_ENDPOINT) driver.tell("received", [...bytes]);
            else if (endpoint === 0) this.#sendNextSetup();
        };
        usb.onEndpointRead = (endpoint, size) => {
            if (endpoint !== DATA_ENDPOINT) return;
            usb.endpointReadDone(endpoint, Uint8Array.from(this.unsent.splice(0, size)), 0);
        };
        this.#mendController();
        this.#startFrame();
    }

    send(bytes) {
        this.unsent = this.unsent.concat(bytes);
        this.#transfer();
    }

    become(state) {
        const [old, hadFrames] = [this.#state, this.#hasFrames];
        if (state === old) return;
        this.#state = state;
        // A Pico does not sense VBUS, so to it a pulled cable is a suspended bus.
        if (!this.#hasFrames) this.#signal(SUSPENDED);
        else if (old === "unplugged") {
            this.#isEnumerated = false;
            this.usb.resetDevice();
        } else if (!hadFrames) this.#signal(RESUME);
        else if ([old, state].includes("closed")) this.usb.sendSetupPacket(lineState(old === "closed"));
        this.#transfer();
    }

    get #hasFrames() {
        return !["suspended", "unplugged"].includes(this.#state);
    }

    #signal(bit) {
        this.usb.sieStatus |= bit;
        this.usb.sieStatusUpdated();
    }

    #enumerate() {
        const { setDeviceAddressPacket, setDeviceConfigurationPacket } = rp2040js;
        this.#setups = [setDeviceAddressPacket(1), setDeviceConfigurationPacket(1), lineState(true)];
        this.#sendNextSetup();
    }

    #sendNextSetup() {
        this.#isEnumerated = !this.#setups.length;
        if (this.#isEnumerated) this.#transfer();
        else this.usb.sendSetupPacket(this.#setups.shift());
    }

    #startFrame() {
        if (this.#hasFrames && this.#isEnumerated) {
            this.usb.sofFrameNumber++;
            this.usb.intRaw |= DEV_SOF;
            this.usb.checkInterrupts();
        }
        this.chip.after(1000, () => this.#startFrame());
    }

    // Moves one packet each way, where both ends are ready for it.
    #transfer() {
        if (this.#isBusy) return;
        this.#isBusy = true;
        this.chip.after(PACKET_US, () => {
            this.#isBusy = false;
            if (!this.#isEnumerated || !this.#hasFrames) return;
            if (this.#state === "open") this.#completeIfAvailable(IN_CONTROL);
            if (this.unsent.length) this.#completeIfAvailable(OUT_CONTROL);
        });
    }

    #completeIfAvailable(offset) {
        const control = this.chip.mcu.usbDPRAMView.getUint32(offset, true);
        if (control & AVAILABLE) this.completeBuffer(offset, control);
    }

    // rp2040js completes a buffer as soon as it is offered, has no frames in device mode, and
    // never clears SUSPENDED.
    #mendController() {
        const { usb } = this;
        const [read, write] = [usb.readUint32.bind(usb), usb.writeUint32.bind(usb)];
        this.completeBuffer = usb.DPRAMUpdated.bind(usb);
        usb.DPRAMUpdated = (offset, value) => {
            if (offset === IN_CONTROL || offset === OUT_CONTROL) this.#transfer();
            else this.completeBuffer(offset, value);
        };
        usb.readUint32 = (offset) => {
            if (offset === SOF_RD) {
                usb.intRaw &= ~DEV_SOF;
                usb.checkInterrupts();
            }
            return read(offset);
        };
        usb.writeUint32 = (offset, value) => {
            if (offset === SIE_STATUS) usb.sieStatus &= ~(usb.rawWriteValue & SUSPENDED);
            write(offset, value);
        };
    }
}
