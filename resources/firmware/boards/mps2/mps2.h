/* The reference board: a Cortex-M4F on an MPS2 with the AN386 image, as QEMU emulates it. */
#ifndef MPS2_H
#define MPS2_H

#include <stdint.h>

#define REGISTER(address) (*(volatile uint32_t *)(address))

void on_reset(void);
void on_tick(void);
void on_byte_received(void);
int main(void);

#endif
