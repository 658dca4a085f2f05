// The pins, SPI0 and I2C0. The chips on them are the driver's, and are reached through `driver`.
import { rp2040js } from "./build.mjs";

const { GPIOPinState, I2CMode, RPI2C } = rp2040js;
const [RESETS, I2C0] = [0x4000c, 0x40044];
const I2C0_IN_RESET = 1 << 3;
const TX_EMPTY = 1 << 4;

// Each output has a pull-down, and reads back its own level.
export function wireOutputs(chip, driver, gpios) {
    for (const gpio of gpios) {
        const pin = chip.mcu.gpio[gpio];
        driver.tell("pin", gpio, false);
        pin.addListener((state) => {
            pin.rawInputValue = state === GPIOPinState.High;
            driver.tell("pin", gpio, pin.rawInputValue);
        });
    }
}

export function setInputs(chip, levels) {
    for (const [gpio, high] of Object.entries(levels)) {
        const pin = chip.mcu.gpio[gpio];
        if (pin.rawInputValue !== high) pin.setInputValue(high); // each call counts as an edge
    }
}

// An MCP3208 knows its channel, and starts to answer, in the second of a frame's three bytes.
export function wireAdc(chip, driver, selectGpio) {
    const [spi, select] = [chip.mcu.spi[0], chip.mcu.gpio[selectGpio]];
    let [sent, reply] = [[], []];
    select.addListener(() => ([sent, reply] = [[], []]));
    spi.onTransmit = (byte) => {
        if (select.value === GPIOPinState.Low && sent.push(byte) === 2) {
            reply = driver.ask("adc", [...sent, 0]);
        }
        const received = reply[sent.length - 1] ?? 0xff;
        // In mode 0 the block rests for a clock and a half between bytes.
        chip.after(9.5e6 / spi.clockFrequency, () => spi.completeTransmit(received));
    };
}

export function wireI2c(chip, driver) {
    const { mcu } = chip;
    // A model must know the length of a read at its start, which the wire does not show.
    let readLength = 0;
    chip.onCall("i2c_read_blocking_until", (_block, _address, _buffer, n) => (readLength = n));

    function newBlock() {
        const i2c = new RPI2C(mcu, "I2C0", mcu.i2c[0].irq);
        mcu.i2c[0] = mcu.peripherals[I2C0] = i2c;
        const clockUs = () => (i2c.sclLowPeriod + i2c.sclHighPeriod + i2c.spikelen + 8) / 125;
        const afterClocks = (count, action) => chip.after(count * clockUs(), action);
        // The answer null means that a chip holds the clock low, so the byte never ends.
        const endByte = (answer, end) => answer !== null && afterClocks(9, () => end(answer));
        let address, bytes;

        i2c.onStart = () => afterClocks(0.5, () => i2c.completeStart());
        i2c.onStop = () => afterClocks(1, () => i2c.completeStop());
        i2c.onConnect = (target, mode) => {
            const answer = driver.ask("i2c_start", (address = target));
            const reads = answer && mode === I2CMode.Read;
            bytes = reads ? driver.ask("i2c_read", address, readLength) : [];
            endByte(answer, (acknowledged) => {
                i2c.completeConnect(acknowledged);
                if (!acknowledged) i2c.setInterrupts(TX_EMPTY); // as the real block does
            });
        };
        i2c.onReadByte = () => endByte(bytes.shift() ?? 0xff, (byte) => i2c.completeRead(byte));
        i2c.onWriteByte = (byte) => {
            bytes.push(byte);
            const answer = i2c.stop ? driver.ask("i2c_write", address, bytes) : true;
            endByte(answer, (acknowledged) => i2c.completeWrite(acknowledged));
        };
    }

    // rp2040js ignores the reset of a block, which is how the firmware gives up a stuck transfer.
    const resets = mcu.peripherals[RESETS];
    const write = resets.writeUint32.bind(resets);
    resets.writeUint32 = (offset, value) => {
        if (offset === 0 && value & I2C0_IN_RESET) newBlock();
        write(offset, value);
    };
    newBlock();
}
