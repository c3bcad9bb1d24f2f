#include "ed_crc.h"

/* Four bits at a time: a table for whole bytes would take a kilobyte of flash. */
static const uint32_t REMAINDERS[16] = {
    0x00000000, 0x1DB71064, 0x3B6E20C8, 0x26D930AC, 0x76DC4190, 0x6B6B51F4, 0x4DB26158, 0x5005713C,
    0xEDB88320, 0xF00F9344, 0xD6D6A3E8, 0xCB61B38C, 0x9B64C2B0, 0x86D3D2D4, 0xA00AE278, 0xBDBDF21C,
};

uint32_t ed_crc32(uint32_t so_far, const void *bytes, uint32_t size)
{
    const uint8_t *next = bytes;
    uint32_t crc = ~so_far;
    while (size--) {
        crc ^= *next++;
        crc = (crc >> 4) ^ REMAINDERS[crc & 15];
        crc = (crc >> 4) ^ REMAINDERS[crc & 15];
    }
    return ~crc;
}
