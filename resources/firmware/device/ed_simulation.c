/* Requests that stand in for electrodes, a battery and a power switch. A real board has none of them. */
#include "ed_state.h"

#if BOARD_SIMULATED

ed_result ed_on_feed(ed_state *state, ed_request *request)
{
    const ed_board *board = board_describe();
    uint32_t first_sample = ed_take(request, 4), channels = board->channel_count, count = 0;
    if (!board->fed)
        return ED_UNSUPPORTED;
    while (ed_packed_size(board->sample_format, (count + 1) * channels) <= request->left)
        count++;
    if (request->too_short || ed_packed_size(board->sample_format, count * channels) != request->left)
        return ED_BAD_ARGUMENT;
    if (first_sample == state->next_sample)
        for (uint32_t sample = 0; sample < count; sample++) {
            float raw[BOARD_MAX_CHANNELS];
            for (uint32_t i = 0; i < channels; i++)
                raw[i] = ed_unpack_value(board->sample_format, request->next, sample * channels + i);
            ed_signal_take(state, raw);
        }
    ed_put(&state->reply, state->next_sample, 4);
    return ED_OK;
}

ed_result ed_on_set_battery(ed_state *state, ed_request *request)
{
    uint32_t percent = ed_take(request, 1);
    if (request->too_short || percent > 100)
        return ED_BAD_ARGUMENT;
    board_set_battery(percent);
    ed_motors_update(state);
    return ED_OK;
}

/* The reset itself follows the reply. */
ed_result ed_on_reset(ed_state *state, ed_request *request)
{
    (void)request;
    ed_motors_hold(state, ED_OFF_RESET);
    return ED_OK;
}

#endif
