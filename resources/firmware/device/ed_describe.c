/* Telling the host what this controller is and what it is doing. */
#include "ed_state.h"

#define PROTOCOL_VERSION 1u
#define UPLOAD_MODE 4u

enum { SIGNAL_IS_SIMULATED = 1, SIGNAL_IS_FED = 2 };
enum { MODEL_IS_PRESENT = 1, MODEL_IS_SIMULATED = 2 };

ed_result ed_on_identify(ed_state *state, ed_request *request)
{
    const ed_board *board = board_describe();
    ed_payload *reply = &state->reply;
    (void)request;
    ed_put(reply, PROTOCOL_VERSION, 1);
    ed_put(reply, (BOARD_SIMULATED ? SIGNAL_IS_SIMULATED : 0u) | (board->fed ? SIGNAL_IS_FED : 0u), 1);
    ed_put(reply, board->sample_format, 1);
    ed_put(reply, board->joints, 1);
    ed_put(reply, board->channel_count, 2);
    ed_put(reply, ED_RUNTIME_VERSION, 2);
    ed_put(reply, ED_MAX_PAYLOAD, 2);
    ed_put(reply, board->receive_bytes, 2);
    ed_put(reply, ED_TEST_BYTES, 2);
    ed_put(reply, BOARD_SLOT_BYTES, 4);
    ed_put(reply, sizeof state->arena, 4);
    ed_put(reply, board->instructions_per_second, 4);
    ed_put(reply, board->link_bytes_per_second, 4);
    ed_put(reply, board->rate_count, 1);
    for (uint32_t i = 0; i < board->rate_count; i++)
        ed_put_float(reply, board->rates_hz[i]);
    ed_put_text(reply, board->identity);
    ed_put_text(reply, board->name);
    return ED_OK;
}

ed_result ed_on_channel(ed_state *state, ed_request *request)
{
    uint32_t index = ed_take(request, 1);
    if (request->too_short || index >= board_describe()->channel_count)
        return ED_BAD_ARGUMENT;
    const ed_channel *c = board_channel(index);
    const float numbers[] = {c->scale, c->offset, c->low_rail, c->high_rail,
                             c->gain, c->min_gain, c->max_gain};
    ed_put(&state->reply, c->kind, 1);
    ed_put_bytes(&state->reply, numbers, sizeof numbers);
    ed_put_text(&state->reply, c->unit);
    ed_put_text(&state->reply, c->name);
    return ED_OK;
}

ed_result ed_on_set_gain(ed_state *state, ed_request *request)
{
    uint32_t index = ed_take(request, 1);
    float gain = ed_take_float(request);
    if (request->too_short || index >= board_describe()->channel_count)
        return ED_BAD_ARGUMENT;
    const ed_channel *channel = board_channel(index);
    if (channel->min_gain >= channel->max_gain)
        return ED_UNSUPPORTED;
    if (!(gain >= channel->min_gain && gain <= channel->max_gain))
        return ED_BAD_ARGUMENT;
    ed_motors_hold(state, ED_OFF_RECORDED);
    /* The gain outlasts a reset and the hold does not, so the button must not start the model either. */
    if (!ed_slots_clear_mark())
        return ED_FLASH_FAILED;
    board_set_gain(index, gain);
    ed_put_float(&state->reply, board_channel(index)->gain);
    return ED_OK;
}

static void put_model(ed_payload *reply, uint32_t slot)
{
    ed_image_header header = {0};
    uint8_t key[ED_KEY_BYTES] = {0};
    uint32_t flags = 0;
    if (slot != ED_NO_SLOT) {
        header = ed_read_header(ed_slot_image(slot));
        flags = MODEL_IS_PRESENT | (header.flags & ED_IMAGE_IS_SIMULATED ? MODEL_IS_SIMULATED : 0u);
        ed_models_key(slot, key);
    }
    ed_put(reply, flags, 1);
    ed_put_bytes(reply, key, sizeof key);
    ed_put_bytes(reply, header.patient_tag, sizeof header.patient_tag);
}

ed_result ed_on_status(ed_state *state, ed_request *request)
{
    ed_payload *reply = &state->reply;
    uint32_t motors_off = ed_motors_off(state);
    (void)request;
    ed_put(reply, state->upload.step != ED_NO_UPLOAD ? UPLOAD_MODE : state->stream.content, 1);
    ed_put(reply, motors_off, 2);
    ed_put(reply, state->stop_count, 1);
    ed_put(reply, board_battery_percent(), 1);
    ed_put(reply, motors_off ? 0 : state->decision.code, 4);
    put_model(reply, state->running);
    put_model(reply, state->previous);
    ed_put(reply, state->summary.rate_index, 1);
    ed_put(reply, state->summary.decision_bytes, 2);
    ed_put(reply, state->summary.hop, 4);
    return ED_OK;
}
