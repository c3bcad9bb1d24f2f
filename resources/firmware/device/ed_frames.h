/* Frames on the link: 0x00, COBS(type, tag, payload, CRC-32), 0x00. */
#ifndef ED_FRAMES_H
#define ED_FRAMES_H

#include "ed_payload.h"

#define ED_FRAME_OVERHEAD 6u /* type, tag and CRC */

/* Starts as zeros. */
typedef struct {
    uint32_t size;
    uint8_t block_left;
    bool zero_follows, too_long;
    uint8_t bytes[ED_MAX_PAYLOAD + ED_FRAME_OVERHEAD];
} ed_frame_parser;

typedef struct {
    uint8_t type, tag;
    ed_request payload; /* lies in the parser, until its next byte */
} ed_frame;

/* True if this byte ends a sound frame. */
bool ed_frame_parse(ed_frame_parser *parser, uint8_t byte, ed_frame *frame);

void ed_frame_send(uint8_t type, uint8_t tag, const ed_payload *payload);
/* The most bytes that it takes on the link. */
uint32_t ed_frame_size(const ed_payload *payload);

#endif
