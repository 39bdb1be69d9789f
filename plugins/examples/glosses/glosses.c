/* Glosses: a weight is a row of labels, and a product puts two rows one after the other, so the order
 * matters. Of two analyses, the one with the shorter gloss counts, and then the first in the alphabet. */

#include "rulelint.h"

/* Each label ends in a hyphen, so that joining two rows is copying them. No row is a hyphen alone. */
static const uint8_t IMPOSSIBLE[] = "-";
static uint8_t result[2 * RULELINT_LARGEST_WEIGHT + 1];

static int is_impossible(const uint8_t *row, uint32_t length) { return length == 1 && row[0] == '-'; }

int32_t rulelint_properties(void) { return RULELINT_IDEMPOTENT | RULELINT_PATH; }

rulelint_result rulelint_zero(void) { return rulelint_bytes(IMPOSSIBLE, 1); }

rulelint_result rulelint_one(void) { return rulelint_bytes(result, 0); }

int32_t rulelint_less(const uint8_t *a, uint32_t a_length, const uint8_t *b, uint32_t b_length) {
    if (is_impossible(a, a_length) || is_impossible(b, b_length)) return !is_impossible(a, a_length);
    if (a_length != b_length) return a_length < b_length;
    for (uint32_t at = 0; at < a_length; at++) {
        if (a[at] != b[at]) return a[at] < b[at];
    }
    return 0;
}

rulelint_result rulelint_plus(const uint8_t *a, uint32_t a_length, const uint8_t *b, uint32_t b_length) {
    return rulelint_less(b, b_length, a, a_length) ? rulelint_bytes(b, b_length) : rulelint_bytes(a, a_length);
}

rulelint_result rulelint_times(const uint8_t *a, uint32_t a_length, const uint8_t *b, uint32_t b_length) {
    if (is_impossible(a, a_length) || is_impossible(b, b_length)) return rulelint_zero();
    __builtin_memcpy(result, a, a_length);
    __builtin_memcpy(result + a_length, b, b_length);
    return rulelint_bytes(result, a_length + b_length);
}

rulelint_result rulelint_parse(const uint8_t *text, uint32_t length) {
    if (length == 0) return rulelint_one();
    if (is_impossible(text, length)) return rulelint_zero();
    __builtin_memcpy(result, text, length);
    result[length] = '-';
    return rulelint_bytes(result, length + 1);
}

rulelint_result rulelint_format(const uint8_t *a, uint32_t length) {
    return rulelint_bytes(a, length > 1 ? length - 1 : length);
}
