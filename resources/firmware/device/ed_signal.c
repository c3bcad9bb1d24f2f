/* From the electrodes to the decoder and the stream. */
#include <string.h>

#include "ed_state.h"

#define STALL_MS 200u

void ed_signal_restart(ed_state *state)
{
    bool has_model = state->running != ED_NO_SLOT && state->upload.step == ED_NO_UPLOAD;
    if (!state->stream.content)
        ed_signal_set_rate(state, state->summary.rate_index);
    memset(&state->decision, 0, sizeof state->decision);
    state->decoding = has_model && state->stream.content != ED_SEND_SAMPLES &&
                      ed_decoder_start(&state->decoder, &state->model, state->arena, sizeof state->arena);
}

void ed_signal_set_rate(ed_state *state, uint32_t rate_index)
{
    if (rate_index != state->rate_index)
        board_set_rate(rate_index);
    state->rate_index = rate_index;
}

static bool decode(ed_state *state, const float *raw)
{
    float sample[BOARD_MAX_CHANNELS];
    for (uint32_t i = 0; i < state->model.channel_count; i++) {
        const ed_channel *channel = board_channel(i);
        sample[i] = raw[i] * channel->scale + channel->offset;
    }
    return ed_decoder_push(&state->decoder, sample, &state->decision);
}

void ed_signal_take(ed_state *state, const float *raw)
{
    state->last_sample_ms = board_milliseconds();
    state->stalled = false;
    if (state->stream.content & ED_SEND_SAMPLES)
        ed_stream_sample(state, raw);
    if (state->decoding && decode(state, raw) && (state->stream.content & ED_SEND_DECISIONS))
        ed_stream_decision(state);
    state->next_sample++;
}

bool ed_signal_poll(ed_state *state)
{
    float raw[BOARD_MAX_CHANNELS];
    uint32_t lost;
    if (board_milliseconds() - state->last_sample_ms >= STALL_MS)
        state->stalled = true;
    if (!board_read_sample(raw, &lost))
        return false;
    /* Neither a window nor a frame may span a gap. */
    if (lost || state->stalled) {
        state->next_sample += lost;
        state->stream.samples_in_frame = 0;
        ed_signal_restart(state);
    }
    ed_signal_take(state, raw);
    return true;
}
