/* From reset to `main`. */
#include "ed_board.h"
#include "mps2.h"

#define COPROCESSOR_ACCESS REGISTER(0xE000ED88)
#define FULL_ACCESS_TO_FPU (0xFu << 20)
#define RESET_CONTROL REGISTER(0xE000ED0C)
#define REQUEST_RESET 0x05FA0004u

extern uint32_t stack_end[], data_in_flash[], data_start[], data_end[], bss_start[], bss_end[];

/* After any fault the board starts again, which leaves the motors off. */
void board_reset(void)
{
    RESET_CONTROL = REQUEST_RESET;
    for (;;)
        __asm__ volatile("wfi");
}

void on_reset(void)
{
    COPROCESSOR_ACCESS |= FULL_ACCESS_TO_FPU;
    __asm__ volatile("dsb\n isb");
    for (uint32_t *from = data_in_flash, *to = data_start; to < data_end;)
        *to++ = *from++;
    for (uint32_t *word = bss_start; word < bss_end;)
        *word++ = 0;
    main();
}

/* Faults that are not enabled arrive as the hard fault. */
__attribute__((section(".vectors"), used)) static const struct {
    uint32_t *stack;
    void (*reset)(void), (*non_maskable)(void), (*hard_fault)(void), (*unused[11])(void);
    void (*tick)(void), (*uart_0_received)(void);
} VECTORS = {stack_end, on_reset, board_reset, board_reset, {0}, on_tick, on_byte_received};
