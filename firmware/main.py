from picodlp_firmware.pico import main

main()
