/* The sizes of both simulated boards. They are those of a TM4C123: 256 KB of flash and 32 KB of RAM. */
#ifndef BOARD_CONFIG_H
#define BOARD_CONFIG_H

#ifndef BOARD_MAX_CHANNELS
#define BOARD_MAX_CHANNELS 32u
#endif
#define BOARD_ARENA_BYTES 24576u
#define BOARD_SLOT_BYTES 65536u
#define BOARD_PAGE_BYTES 1024u
#define BOARD_SIMULATED 1

#endif
