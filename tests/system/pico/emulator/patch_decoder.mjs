// Run once by prepare.sh, on rp2040js's cortex-m0-core.js. That file finds each instruction by
// trying up to 83 conditions in turn. This turns the chain into a table, with the same conditions
// and the same bodies, so that the emulator runs faster.
import { readFileSync, writeFileSync } from "node:fs";

const path = process.argv[2];
const source = readFileSync(path, "utf8");
const [start, end] = ["// ADCS", "this.cycles += deltaCycles;"].map((text) => source.indexOf(text));
const BRANCH = /^ {8}(?:else )?if \((?<condition>[^]*?)\) (?<body>\{\n[^]*?^ {8}\})/gm;
const branches = [...source.slice(start, end).matchAll(BRANCH)].map((match) => match.groups);
if (branches.length !== 83) throw new Error(`${path} is not that of rp2040js 1.4.1`);

const lines = (write) => branches.map(write).join("\n");
writeFileSync(path, `${source.slice(0, start)}
switch (wideInstruction ? decode(opcode, opcode2) : DECODED[opcode]) {
${lines(({ body }, n) => `case ${n}: ${body} break;`)}
default: throw new Error("unknown instruction at 0x" + opcodePC.toString(16));
}
${source.slice(end)}
function decode(opcode, opcode2) {
${lines(({ condition }, n) => `if (${condition}) return ${n};`)}
return -1;
}
const DECODED = Int8Array.from({ length: 0x10000 }, (_, opcode) => decode(opcode, 0));
`);
