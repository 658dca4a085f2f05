// An RP2040 in lockstep with driver.py. Each line out is a JSON list of events, each of the form
// [time in µs, name, ...details]. The last is a question, and the next line in is its answer.
import { readFileSync, readSync, writeSync } from "node:fs";
import { Chip } from "./chip.mjs";
import { Probe } from "./probe.mjs";
import { UsbHost } from "./usb.mjs";
import { setInputs, wireAdc, wireI2c, wireOutputs } from "./wiring.mjs";

const options = JSON.parse(process.argv[2]);
const input = Buffer.alloc(1 << 20);
const events = [];
let chip, probe, usb;

const driver = {
    tell: (...event) => events.push([chip.nowUs, ...event]),
    ask(...question) {
        driver.tell(...question);
        const line = Buffer.from(JSON.stringify(events.splice(0)) + "\n");
        for (let sent = 0; sent < line.length; ) sent += writeSync(1, line, sent);
        let length = 0;
        do {
            const count = readSync(0, input, length, input.length - length);
            if (!count) process.exit();
            length += count;
        } while (input[length - 1] !== 0x0a);
        return JSON.parse(input.toString("latin1", 0, length));
    },
};

function start(flash, startUs) {
    chip = new Chip(flash, startUs);
    probe = new Probe(chip, driver, options.profile);
    usb = new UsbHost(chip, driver);
    wireOutputs(chip, driver, options.outputs);
    wireAdc(chip, driver, options.adc_select);
    wireI2c(chip, driver);
}

function reset(keepsPower) {
    const { mcu, nowUs, watchdog: { reason, scratchData } } = chip;
    start(mcu.flash, nowUs);
    if (keepsPower) Object.assign(chip.watchdog, { reason, scratchData });
    driver.tell("reset");
}

start(readFileSync(options.flash), 0);
for (let order = driver.ask("ready"); ; ) {
    if (order.power_cycle) reset(false);
    setInputs(chip, order.inputs);
    usb.become(order.usb);
    if (order.send.length) usb.send(order.send);
    const oldPeak = probe.peak;
    chip.busyNs = probe.allocatedBytes = 0;
    const depth = probe.run(order.until_us, order.stop_at_bytes);
    if (probe.peak !== oldPeak) driver.tell("peak", probe.peak.bytes, probe.peak.functions);
    driver.tell("slice", chip.busyNs / 1000, probe.allocatedBytes, depth, usb.unsent.length);
    if (chip.wantsReset) reset(true);
    order = driver.ask("ready");
}
