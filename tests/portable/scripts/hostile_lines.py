"""Lines that would exhaust a small heap or stack, each followed by a good one."""

from binascii import crc32

from picodlp_firmware import link

responder = link.Responder()
deep = b'{"jsonrpc":"2.0","id":1,"method":"on","params":' + b"[" * 1900 + b"]" * 1900 + b"}"
hostile = (
    (b"x" * 64, 20_000),
    (deep + f" {crc32(deep):08x}".encode(), 1),
    (link.encode({"id": 2, "method": "on", "params": {"keep": [[]] * 1200}}), 1),
)
for number, (piece, times) in enumerate(hostile):
    for n in range(times + 1):
        data = piece if n < times else link.encode({"id": number, "method": "status"})
        for request in responder.requests(data):
            print(request["method"])
