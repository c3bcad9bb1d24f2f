/* The emulated board has megabytes. These limits are a TM4C123's, so what links here would fit one. */
MEMORY
{
    FIRMWARE (rx) : ORIGIN = 0x00000000, LENGTH = 48K
    MODELS (rw)   : ORIGIN = 0x0000C000, LENGTH = 208K
    RAM (rw)      : ORIGIN = 0x20000000, LENGTH = 32K
}

ENTRY(on_reset)
model_flash = ORIGIN(MODELS);

SECTIONS
{
    .text : { KEEP(*(.vectors)) *(.text*) *(.rodata*) . = ALIGN(4); } > FIRMWARE

    /* First, so that an overflow runs off the start of the RAM instead of into the variables. */
    .stack (NOLOAD) : { stack_start = .; . += 1280 + 8 * channel_count; stack_end = .; } > RAM

    .data : { data_start = .; *(.data*) . = ALIGN(4); data_end = .; } > RAM AT > FIRMWARE
    data_in_flash = LOADADDR(.data);

    /* Without AT it would follow .data in flash, and a loader would write its zeros over the models. */
    .bss (NOLOAD) : { bss_start = .; *(.bss*) *(COMMON) . = ALIGN(4); bss_end = .; } > RAM AT > RAM

    /DISCARD/ : { *(.ARM.exidx*) }
}
