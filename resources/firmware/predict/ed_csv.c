#include "ed_csv.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define BYTE_ORDER_MARK "\xEF\xBB\xBF"
#define PADDING " \t\r\""

typedef struct {
    uint32_t cells, numbers, words;
    uint32_t filled;      /* cells up to the last that holds a number */
    uint32_t counting[2]; /* cells that hold their own position from 0 and from 1, as some headers do */
    bool last;
} row;

/* Reads one cell into `value`, counts it, and gives the character that ended it. */
static int read_cell(row *found, float *value)
{
    char text[128], *start = text, *end;
    size_t length = 0;
    bool readable = true;
    int next;
    while ((next = getchar()) != EOF && next != ',' && next != '\n') {
        readable = readable && next != 0 && length < sizeof text - 1;
        if (readable)
            text[length++] = (char)next;
    }
    text[length] = 0;
    if (strncmp(start, BYTE_ORDER_MARK, 3) == 0)
        start += 3;
    start += strspn(start, PADDING);
    /* Through a double, as the desktop does it: rounding twice can differ from rounding once. */
    *value = (float)strtod(start, &end);
    if (!readable || end[strspn(end, PADDING)] != 0) {
        found->words++;
    } else if (end == start) {
        *value = NAN;
    } else {
        found->numbers++;
        found->filled = found->cells + 1;
        bool whole = start + strspn(start, "0123456789") == end;
        for (uint32_t from = 0; from < 2; from++)
            found->counting[from] += whole && *value == (float)(from + found->cells);
    }
    found->cells++;
    return next;
}

static row read_row(float *sample, uint32_t channels)
{
    row found = {0};
    float surplus;
    int ending;
    do
        ending = read_cell(&found, found.cells < channels ? &sample[found.cells] : &surplus);
    while (ending == ',');
    found.last = ending == EOF;
    return found;
}

static bool is_header(const ed_csv *csv, const row *found)
{
    bool numbered = found->counting[0] == found->cells || found->counting[1] == found->cells;
    return (csv->line == 1 && found->cells > 1 && numbered) || (csv->samples == 0 && found->numbers == 0);
}

bool ed_csv_read(ed_csv *csv, float *sample, uint32_t channels)
{
    for (;;) {
        row found = read_row(sample, channels);
        csv->line++;
        if (found.numbers + found.words == 0 || is_header(csv, &found)) {
            if (found.last)
                return false;
        } else if (found.words) {
            fprintf(stderr, "Line %lu has a cell that is no number. Use commas and decimal points.\n",
                    csv->line);
            exit(EXIT_FAILURE);
        } else if (found.cells < channels || found.filled > channels) {
            fprintf(stderr, "The model is for %lu electrodes, but line %lu has %lu columns. Give one each.\n",
                    (unsigned long)channels, csv->line, (unsigned long)found.cells);
            exit(EXIT_FAILURE);
        } else {
            csv->samples++;
            return true;
        }
    }
}
