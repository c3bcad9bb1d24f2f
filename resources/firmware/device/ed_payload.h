/* The little-endian fields of requests, replies and events. */
#ifndef ED_PAYLOAD_H
#define ED_PAYLOAD_H

#include "ed_board.h"

/* Room for a decision with 128 classes, for one sample in any format, and for 256 bytes of a model. */
#define ED_MAX_PAYLOAD (288u + 4u * BOARD_MAX_CHANNELS)

typedef struct {
    const uint8_t *next;
    uint32_t left;
    bool too_short; /* sticks; numbers then read as 0, and bytes as NULL */
} ed_request;

const uint8_t *ed_take_bytes(ed_request *request, uint32_t count);
uint32_t ed_take(ed_request *request, uint32_t size); /* an unsigned number of 1 to 4 bytes */
float ed_take_float(ed_request *request);

typedef struct {
    uint32_t size;
    uint8_t bytes[ED_MAX_PAYLOAD]; /* What does not fit is left out. */
} ed_payload;

void ed_put_bytes(ed_payload *payload, const void *bytes, uint32_t count);
void ed_put(ed_payload *payload, uint32_t number, uint32_t size);
void ed_put_float(ed_payload *payload, float value);
void ed_put_half_float(ed_payload *payload, float value);
void ed_put_text(ed_payload *payload, const char *text);

/* Raw values in a sample format. `position` counts those before this one, since 12-bit ones go in pairs. */
uint32_t ed_packed_size(ed_sample_format format, uint32_t count);
float ed_unpack_value(ed_sample_format format, const uint8_t *packed, uint32_t position);
void ed_put_value(ed_payload *payload, ed_sample_format format, float raw, uint32_t position);

#endif
