// Watches MicroPython as a debugger would, at no cost in emulated time. The layouts of its
// structures are those of version 1.25 (py/bc.h, py/objfun.h, py/qstr.h and py/gc.c).
import { addressOf, nameAt } from "./build.mjs";

const BLOCK_BYTES = 16;
const HEAP_START = addressOf("__GcHeapStart");
// A byte of the allocation table covers four blocks, and needs half a byte of finaliser table.
const TABLE_BYTES = Math.floor((addressOf("__GcHeapEnd") - HEAP_START - 1) / (1.5 + 4 * BLOCK_BYTES));
const LAST_QSTR_POOL = addressOf("mp_state_ctx") + 0x24; // its member vm.last_pool
const PIN_INTERRUPT = 16 + 13; // IO_IRQ_BANK0
const SAMPLE_US = 100;

export class Probe {
    allocatedBytes = 0;
    peak = { bytes: 0, functions: [] }; // of the stack, without the power-fail handler
    #isCollecting = false;

    constructor(chip, driver, isProfiling) {
        this.chip = chip;
        chip.onCall("mp_execute_bytecode", (codeState) => chip.follow({ codeState }));
        chip.onCall("gc_alloc", (size) => {
            const bytes = Math.ceil(size / BLOCK_BYTES) * BLOCK_BYTES;
            this.allocatedBytes += bytes;
            if (isProfiling) driver.tell("allocation", bytes, this.#functions());
        });
        chip.onCall("gc_collect", () => {
            const startUs = chip.nowUs;
            const onReturn = () => {
                this.#isCollecting = false;
                driver.tell("collection", startUs, this.#freeBytes());
            };
            this.#isCollecting = true;
            chip.follow({ onReturn });
        });
        const sample = () => {
            driver.tell("sample", SAMPLE_US, this.#functions(), this.#activity());
            chip.after(SAMPLE_US, sample);
        };
        if (isProfiling) chip.after(SAMPLE_US, sample);
    }

    // Runs the chip, and returns the depth of the firmware's own calls. That leaves out interrupts
    // and collections, which come by chance, so that the same work gives the same depth again.
    run(untilUs, stopAtBytes) {
        const { chip } = this;
        let depth = 0;
        chip.run(untilUs, () => {
            const bytes = chip.stackBytes;
            if (bytes > this.peak.bytes && chip.core.IPSR !== PIN_INTERRUPT) {
                this.peak = { bytes, functions: this.#functions() };
            }
            if (!chip.core.IPSR && !this.#isCollecting) depth = bytes;
            if (depth >= (stopAtBytes ?? Infinity)) chip.stop();
            return depth;
        });
        return depth;
    }

    #freeBytes() {
        let blocks = 0;
        for (let n = 0; n < TABLE_BYTES; n++) {
            const entry = this.chip.mcu.readUint8(HEAP_START + n);
            for (const shift of [0, 2, 4, 6]) blocks += ((entry >> shift) & 3) === 0;
        }
        return blocks * BLOCK_BYTES;
    }

    #activity() {
        if (this.#isCollecting) return "(collection)";
        return this.chip.core.waiting ? "(asleep)" : nameAt(this.chip.core.PC);
    }

    // The Python functions that are running, outermost first, as "file:function".
    #functions() {
        const { mcu, calls } = this.chip;
        return calls.filter((call) => call.codeState).map(({ codeState }) => {
            const fun = mcu.readUint32(codeState);
            const names = mcu.readUint32(mcu.readUint32(fun + 4) + 8);
            let at = mcu.readUint32(fun + 12);
            const nextNumber = () => {
                for (let number = 0; ; ) {
                    const byte = mcu.readUint8(at++);
                    number = (number << 7) | (byte & 0x7f);
                    if (byte < 0x80) return number;
                }
            };
            const [_signature, _size, name] = [nextNumber(), nextNumber(), nextNumber()];
            return [0, name].map((n) => this.#text(mcu.readUint16(names + 2 * n))).join(":");
        });
    }

    #text(qstr) {
        const { mcu } = this.chip;
        const firstIn = (pool) => mcu.readUint32(pool + 4) & 0x7fffffff;
        let pool = mcu.readUint32(LAST_QSTR_POOL);
        while (qstr < firstIn(pool)) pool = mcu.readUint32(pool);
        let [text, at] = ["", mcu.readUint32(pool + 24 + 4 * (qstr - firstIn(pool)))];
        while (mcu.readUint8(at)) text += String.fromCharCode(mcu.readUint8(at++));
        return text;
    }
}
