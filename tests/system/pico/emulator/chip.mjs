// One RP2040, from a reset to the next, with a way to watch calls of MicroPython's C functions.
import { addressOf, built, rp2040js } from "./build.mjs";

const CYCLE_NS = 8; // 125 MHz
const INTERRUPT_ENTRY_CYCLES = 15;
const FLASH_START = 0x10000000;
const WATCHDOG = 0x40058;
// The typical times of the Pico's flash chip, a W25Q16JV.
const ERASE_NS_PER_BYTE = 45e6 / 4096;
const PROGRAM_NS_PER_BYTE = 0.4e6 / 256;
const STACK_TOP = addressOf("__StackTop");
const STACK_BOTTOM = addressOf("__StackBottom");

// A quick first test of whether an address has a hook. Two addresses may share a slot.
const slot = (address) => (address >>> 1) & 0xffff;

export class Chip {
    busyNs = 0; // the time for which the core was not asleep
    calls = []; // the watched calls that have not returned, outermost first
    wantsReset = false;
    #hooks = new Map();
    #mayBeHooked = new Uint8Array(0x10000);
    #returnSp = Infinity;
    #stopped = false;

    constructor(flash, startUs) {
        this.mcu = new rp2040js.RP2040();
        this.core = this.mcu.core;
        this.watchdog = this.mcu.peripherals[WATCHDOG];
        this.startUs = startUs;
        this.mcu.logger = { debug() {}, info() {}, warn() {}, error() {} };
        this.mcu.onBreak = () => {
            throw new Error(`the core hit a breakpoint near 0x${this.core.PC.toString(16)}`);
        };
        this.watchdog.onWatchdogTrigger = () => (this.wantsReset = this.#stopped = true);
        this.mcu.loadBootrom(new Uint32Array(Uint8Array.from(built("bootrom.bin")).buffer));
        this.mcu.flash.set(flash);
        this.core.PC = FLASH_START;
        this.#shortenMemoryAccess();
        this.#emulateFlashWrites();
    }

    get nowUs() {
        return this.startUs + this.mcu.clock.nanos / 1000;
    }

    get stackBytes() {
        return STACK_TOP - this.core.SP;
    }

    after(us, action) {
        this.mcu.clock.createAlarm(action).schedule(us * 1000);
    }

    // The hook is given the function's first four arguments.
    onCall(name, hook) {
        this.#hooks.set(addressOf(name), hook);
        this.#mayBeHooked[slot(addressOf(name))] = 1;
    }

    // For a hook: keeps `call` in `calls` until its stack frame is gone, and then runs `onReturn`.
    follow(call) {
        call.sp = this.#returnSp = this.core.SP;
        this.calls.push(call);
    }

    stop() {
        this.#stopped = true;
    }

    // `onDeeper` is called whenever the stack is deeper than the bytes that it last returned.
    run(untilUs, onDeeper) {
        const { core, mcu: { clock } } = this;
        const registers = core.registers;
        const endNs = Math.ceil((untilUs - this.startUs) * 1000);
        let lowSp = STACK_TOP;
        this.#stopped = false;
        while (clock.nanos < endNs && !this.#stopped) {
            if (core.waiting) {
                clock.tick(Math.min(endNs, clock.nextAlarm?.nanos ?? endNs) - clock.nanos);
                continue;
            }
            let cycles = 0;
            if (core.interruptsUpdated && core.checkForInterrupts()) cycles = INTERRUPT_ENTRY_CYCLES;
            if (this.#mayBeHooked[slot(registers[15])]) {
                this.#hooks.get(registers[15] & ~1)?.(...registers.subarray(0, 4));
            }
            cycles += core.executeInstruction();
            const sp = registers[13];
            while (sp >= this.#returnSp) this.#return();
            // The boot stage has a stack of its own, far below.
            if (sp < lowSp && sp > STACK_BOTTOM - 0x4000) lowSp = STACK_TOP - onDeeper();
            this.busyNs += cycles * CYCLE_NS;
            clock.tick(cycles * CYCLE_NS);
        }
    }

    #return() {
        this.calls.pop().onReturn?.();
        this.#returnSp = this.calls.at(-1)?.sp ?? Infinity;
    }

    // Only for speed: rp2040js would look for a peripheral first.
    #shortenMemoryAccess() {
        const { core, mcu } = this;
        const [ram, flash] = [new Uint32Array(mcu.sram.buffer), mcu.flash16];
        const [inRam, inFlash] = [(at) => at >>> 19 === 0x400, (at) => at >>> 24 === 0x10];
        core.readUint16 = (at) => (inFlash(at) ? flash[(at & 0xffffff) >> 1] : mcu.readUint16(at));
        core.readUint32 = (at) => (inRam(at) ? ram[(at & 0x7ffff) >> 2] : mcu.readUint32(at));
        core.writeUint32 = (at, word) =>
            inRam(at) ? (ram[(at & 0x7ffff) >> 2] = word) : mcu.writeUint32(at, word);
    }

    // rp2040js has no flash chip, so the SDK's two functions that write to it are done here.
    #emulateFlashWrites() {
        const { core, mcu } = this;
        const returnAfter = (ns) => {
            mcu.clock.tick(ns);
            core.PC = core.LR & ~1;
        };
        this.onCall("flash_range_erase", (offset, length) => {
            mcu.flash.fill(0xff, offset, offset + length);
            returnAfter(length * ERASE_NS_PER_BYTE);
        });
        this.onCall("flash_range_program", (offset, source, length) => {
            for (let n = 0; n < length; n++) mcu.flash[offset + n] &= mcu.readUint8(source + n);
            returnAfter(length * PROGRAM_NS_PER_BYTE);
        });
    }
}
