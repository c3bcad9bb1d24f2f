#include "simulated.h"

#include <math.h>

#define HAND_AND_WRIST 0x07u
#define INSTRUCTIONS_PER_SECOND 48000000u /* 60% of an 80 MHz core's cycles */
#define UART_BYTES_PER_SECOND 11520u

static ed_board board;
static ed_channel channels[BOARD_MAX_CHANNELS];
static float rates_hz[2];
static uint32_t battery_percent;

static ed_channel channel_like(ed_signal_kind kind, ed_sample_format format)
{
    ed_channel channel = {kind, 1.0f, 0.0f, -INFINITY, INFINITY, 1.0f, 1.0f, 1.0f, "", ""};
    if (format == ED_SIGNED_16) {
        channel.low_rail = -32768.0f;
        channel.high_rail = 32767.0f;
    } else if (format == ED_UNSIGNED_12) { /* a converter from 0 to 5 V */
        channel.scale = 5.0f / 4095.0f;
        channel.low_rail = 0.0f;
        channel.high_rail = 4095.0f;
        channel.unit = "V";
    }
    return channel;
}

void simulated_setup(const char *identity, uint32_t channel_count, ed_signal_kind kind,
                     ed_sample_format format, float rate_hz, bool fed)
{
    rates_hz[0] = rate_hz;
    rates_hz[1] = rate_hz / 2.0f;
    board = (ed_board){
        .identity = identity,
        .name = "Reference firmware (simulated)",
        .fed = fed,
        .sample_format = format,
        .joints = HAND_AND_WRIST,
        .channel_count = channel_count,
        .receive_bytes = SIMULATED_RECEIVE_BYTES,
        .instructions_per_second = INSTRUCTIONS_PER_SECOND,
        .link_bytes_per_second = fed ? 0 : UART_BYTES_PER_SECOND,
        .rate_count = 2,
        .rates_hz = rates_hz,
    };
    for (uint32_t i = 0; i < channel_count; i++) {
        channels[i] = channel_like(kind, format);
        channels[i].max_gain = fed ? 1.0f : 4.0f;
    }
    battery_percent = 100;
}

const ed_board *board_describe(void)
{
    return &board;
}

const ed_channel *board_channel(uint32_t index)
{
    return &channels[index];
}

/* In whole steps, as an amplifier's are. */
void board_set_gain(uint32_t index, float gain)
{
    channels[index].gain = (float)(uint32_t)(gain + 0.5f);
}

uint32_t board_battery_percent(void)
{
    return battery_percent;
}

void board_set_battery(uint32_t percent)
{
    battery_percent = percent;
}
