#include "ed_frames.h"

#include "ed_crc.h"

#define FULL_BLOCK 254u /* data bytes; no zero follows such a block */

static void append(ed_frame_parser *parser, uint8_t byte)
{
    if (parser->size < sizeof parser->bytes)
        parser->bytes[parser->size++] = byte;
    else
        parser->too_long = true;
}

static bool end_frame(ed_frame_parser *parser, ed_frame *frame)
{
    uint32_t size = parser->size;
    bool whole = size >= ED_FRAME_OVERHEAD && parser->block_left == 0 && !parser->too_long;
    parser->size = parser->block_left = 0;
    parser->zero_follows = parser->too_long = false;
    if (!whole)
        return false;
    ed_request ending = {parser->bytes + size - 4, 4, false};
    ed_request payload = {parser->bytes + 2, size - ED_FRAME_OVERHEAD, false};
    *frame = (ed_frame){parser->bytes[0], parser->bytes[1], payload};
    return ed_take(&ending, 4) == ed_crc32(0, parser->bytes, size - 4);
}

bool ed_frame_parse(ed_frame_parser *parser, uint8_t byte, ed_frame *frame)
{
    if (byte == 0)
        return end_frame(parser, frame);
    if (parser->block_left > 0) {
        append(parser, byte);
        parser->block_left--;
    } else {
        if (parser->zero_follows)
            append(parser, 0);
        parser->block_left = (uint8_t)(byte - 1);
        parser->zero_follows = parser->block_left < FULL_BLOCK;
    }
    return false;
}

typedef struct {
    uint8_t code; /* 1 more than the count of bytes */
    uint8_t bytes[FULL_BLOCK];
} block;

static void send_block(block *pending)
{
    board_send((const uint8_t *)pending, pending->code);
    pending->code = 1;
}

static void stuff(block *pending, const uint8_t *bytes, uint32_t count)
{
    for (uint32_t i = 0; i < count; i++) {
        if (bytes[i] != 0)
            pending->bytes[pending->code++ - 1] = bytes[i];
        if (bytes[i] == 0 || pending->code > FULL_BLOCK)
            send_block(pending);
    }
}

void ed_frame_send(uint8_t type, uint8_t tag, const ed_payload *payload)
{
    const uint8_t delimiter = 0, head[2] = {type, tag};
    uint32_t crc = ed_crc32(ed_crc32(0, head, 2), payload->bytes, payload->size);
    block pending;
    pending.code = 1;
    board_send(&delimiter, 1);
    stuff(&pending, head, 2);
    stuff(&pending, payload->bytes, payload->size);
    stuff(&pending, (const uint8_t *)&crc, 4);
    send_block(&pending);
    board_send(&delimiter, 1);
}

uint32_t ed_frame_size(const ed_payload *payload)
{
    uint32_t size = payload->size + ED_FRAME_OVERHEAD;
    return size + size / FULL_BLOCK + 3;
}
