// Runs a script on MicroPython's 32-bit WebAssembly build, with MICROPYPATH and this folder in view.
import { readdirSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";

const build = "../../build/system/node_modules/@micropython/micropython-webassembly-pyscript";
const { loadMicroPython } = await import(`${build}/micropython.mjs`);
const python = await loadMicroPython({ heapsize: 8 << 20 });

function copy(from, to) {
    python.FS.mkdirTree(to);
    for (const entry of readdirSync(from, { withFileTypes: true })) {
        const [source, target] = [join(from, entry.name), join(to, entry.name)];
        if (entry.isDirectory()) copy(source, target);
        else if (/\.(m?py|json)$/.test(entry.name)) python.FS.writeFile(target, readFileSync(source));
    }
}

for (const folder of process.env.MICROPYPATH.split(":")) copy(folder, "/lib");
copy(".", "/");
python.runPython(`import gc, ${basename(process.argv[2], ".py")} as script`);

// This build collects garbage only between calls from here, so a long script is a generator.
python.runPython("steps, done = getattr(script, 'steps', iter(())), False");
while (!python.globals.get("done")) python.runPython("done = next(steps, True); gc.collect()");
