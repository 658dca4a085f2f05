"""What the models went through, as JSON, so that CPython's checker can judge it."""


def history(world):
    wires = (world.powered, world.pins["proj_on"], world.controller.parked)
    return {
        "now_us": world.timeline.now_us,
        "edges": [wire.edges for wire in wires],
        "stretches": {
            name: [stretch.__dict__ for stretch in rail.stretches]
            for name, rail in world.rails.items()
        },
        "view": world.controller.view(),
        "leds": world.controller.led_codes(),
    }
