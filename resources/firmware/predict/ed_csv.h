/* Samples from a plain CSV on standard input: commas, decimal points, and a column for each channel. */
#ifndef ED_CSV_H
#define ED_CSV_H

#include <stdbool.h>
#include <stdint.h>

typedef struct {
    unsigned long line, samples; /* read so far */
} ed_csv;

/* False at the end of the input. Blank lines and headers are skipped, and an empty cell is NaN.
 * A broken line ends the program with a message. */
bool ed_csv_read(ed_csv *csv, float *sample, uint32_t channels);

#endif
