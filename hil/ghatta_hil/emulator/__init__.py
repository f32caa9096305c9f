"""The flashed files on an emulated RP2040. `js/` is the chip; these modules build and drive it."""
