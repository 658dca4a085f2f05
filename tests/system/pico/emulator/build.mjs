// What prepare.sh left in build/pico.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";

const folder = new URL("../../../../build/pico/", import.meta.url);

export const rp2040js = createRequire(folder)("rp2040js");
export const built = (name) => readFileSync(new URL(name, folder));

const symbols = built("firmware.sym").toString().trim().split("\n")
    .map((line) => line.split(" "))
    .map(([address, , name]) => ({ name, address: parseInt(address, 16) }))
    .sort((a, b) => a.address - b.address);

export const addressOf = (name) => symbols.find((each) => each.name === name).address;

export const nameAt = (address) =>
    address < 0x4000 ? "boot ROM" : symbols.findLast((each) => each.address <= address).name;
