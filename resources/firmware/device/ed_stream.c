/* Sending samples and decisions to the host. */
#include "ed_state.h"

#define SAMPLES_EVENT 0x40u
#define DECISION_EVENT 0x41u
#define DECISION_HEAD_BYTES 25u /* before its levels and scores */

static bool frame_fits(uint32_t samples)
{
    const ed_board *board = board_describe();
    uint32_t size = 4 + ed_packed_size(board->sample_format, samples * board->channel_count);
    return samples > 0 && size <= ED_MAX_PAYLOAD;
}

ed_result ed_on_stream(ed_state *state, ed_request *request)
{
    ed_stream stream = {0};
    stream.id = (uint8_t)ed_take(request, 1);
    stream.content = ed_take(request, 1);
    uint32_t rate_index = ed_take(request, 1);
    stream.samples_per_frame = ed_take(request, 1);
    stream.decisions_every = stream.decisions_unsent = ed_take(request, 2); /* The first is due at once. */
    uint32_t first_sample = ed_take(request, 4);
    if (request->too_short || stream.content > (ED_SEND_SAMPLES | ED_SEND_DECISIONS))
        return ED_BAD_ARGUMENT;
    if (!stream.content) {
        ed_stream_end(state);
        return ED_OK;
    }
    if (state->stream.content && state->stream.id == stream.id)
        return ED_OK;
    if (state->upload.step != ED_NO_UPLOAD)
        return ED_WRONG_STATE;
    if (stream.content & ED_SEND_DECISIONS) {
        if (state->running == ED_NO_SLOT)
            return ED_NO_MODEL;
        if (rate_index != state->summary.rate_index || stream.decisions_every == 0)
            return ED_BAD_ARGUMENT;
    }
    if (stream.content & ED_SEND_SAMPLES) {
        if (rate_index >= board_describe()->rate_count || !frame_fits(stream.samples_per_frame))
            return ED_BAD_ARGUMENT;
        ed_motors_hold(state, ED_OFF_RECORDED);
    }
    state->stream = stream;
    state->next_sample = first_sample;
    ed_signal_set_rate(state, rate_index);
    ed_signal_restart(state);
    return ED_OK;
}

void ed_stream_end(ed_state *state)
{
    bool was_recording = state->stream.content == ED_SEND_SAMPLES;
    state->stream.content = 0;
    if (was_recording)
        ed_signal_restart(state);
}

/* Electrodes do not wait for a slow link, so an event that finds no room is dropped whole. */
static bool send_event(const ed_state *state, uint8_t type, const ed_payload *payload)
{
    if (!board_describe()->fed && board_send_room() < ed_frame_size(payload))
        return false;
    ed_frame_send(type, state->stream.id, payload);
    return true;
}

void ed_stream_sample(ed_state *state, const float *raw)
{
    const ed_board *board = board_describe();
    ed_stream *stream = &state->stream;
    ed_payload *frame = &state->buffers.events.samples;
    uint32_t values_before = stream->samples_in_frame * board->channel_count;
    if (values_before == 0) {
        frame->size = 0;
        ed_put(frame, state->next_sample, 4);
    }
    for (uint32_t i = 0; i < board->channel_count; i++)
        ed_put_value(frame, board->sample_format, raw[i], values_before + i);
    if (++stream->samples_in_frame == stream->samples_per_frame) {
        send_event(state, SAMPLES_EVENT, frame);
        stream->samples_in_frame = 0;
    }
}

void ed_put_command(ed_payload *payload, const ed_decision *decision)
{
    ed_put(payload, decision->code, 4);
    ed_put(payload, decision->answer, 4);
    for (uint32_t joint = 0; joint < ED_JOINTS; joint++)
        ed_put(payload, (uint32_t)(255.0f * decision->speeds[joint] + 0.5f), 1);
    ed_put(payload, decision->fault.kind, 1);
    ed_put(payload, decision->fault.channel, 1);
}

uint32_t ed_decision_bytes(const ed_model *model)
{
    return DECISION_HEAD_BYTES + 2 * (model->front_end.electrode_count + model->class_count);
}

static void put_decision(ed_payload *event, const ed_state *state)
{
    const ed_decision *decision = &state->decision;
    uint32_t level_count = state->model.front_end.electrode_count, score_count = state->model.class_count;
    event->size = 0;
    ed_put(event, state->next_sample, 4);
    ed_put_command(event, decision);
    ed_put_half_float(event, decision->effort);
    ed_put(event, level_count, 2);
    ed_put(event, score_count, 2);
    for (uint32_t i = 0; i < level_count; i++)
        ed_put_half_float(event, decision->levels[i]);
    for (uint32_t i = 0; i < score_count; i++)
        ed_put_half_float(event, decision->scores[i]);
}

void ed_stream_decision(ed_state *state)
{
    const ed_decision *decision = &state->decision;
    ed_stream *stream = &state->stream;
    bool changed = decision->code != stream->sent_code || decision->fault.kind != stream->sent_fault.kind ||
                   decision->fault.channel != stream->sent_fault.channel;
    if (++stream->decisions_unsent < stream->decisions_every && !changed)
        return;
    put_decision(&state->buffers.events.decision, state);
    if (send_event(state, DECISION_EVENT, &state->buffers.events.decision)) {
        stream->decisions_unsent = 0;
        stream->sent_code = decision->code;
        stream->sent_fault = decision->fault;
    }
}
