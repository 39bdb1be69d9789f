/* A semiring for rulelint, in C: plugin ABI 1.
 *
 * Include this in one file, and define the six functions below. Those behind them are optional.
 *
 *   clang --target=wasm32 -O2 -mbulk-memory -nostdlib -Wl,--no-entry -o plugin.wasm plugin.c
 */
#ifndef RULELINT_H
#define RULELINT_H

#include <stdint.h>

#define RULELINT_EXPORT(name) __attribute__((export_name(#name)))

/* A weight or a text. It must stay where it is until the next call. */
typedef int64_t rulelint_result;
#define RULELINT_NO_VALUE ((rulelint_result)-1)

static inline rulelint_result rulelint_bytes(const void *start, uint32_t length) {
    return (rulelint_result)((uint64_t)(uintptr_t)start << 32 | length);
}

RULELINT_EXPORT(zero) rulelint_result rulelint_zero(void);
RULELINT_EXPORT(one) rulelint_result rulelint_one(void);
RULELINT_EXPORT(plus) rulelint_result rulelint_plus(const uint8_t *a, uint32_t a_length, const uint8_t *b, uint32_t b_length);
RULELINT_EXPORT(times) rulelint_result rulelint_times(const uint8_t *a, uint32_t a_length, const uint8_t *b, uint32_t b_length);
RULELINT_EXPORT(parse) rulelint_result rulelint_parse(const uint8_t *text, uint32_t length);
RULELINT_EXPORT(format) rulelint_result rulelint_format(const uint8_t *a, uint32_t length);

enum { RULELINT_COMMUTATIVE = 1, RULELINT_IDEMPOTENT = 2, RULELINT_PATH = 4 };

RULELINT_EXPORT(properties) int32_t rulelint_properties(void);
RULELINT_EXPORT(divide) rulelint_result rulelint_divide(const uint8_t *a, uint32_t a_length, const uint8_t *b, uint32_t b_length);
RULELINT_EXPORT(star) rulelint_result rulelint_star(const uint8_t *a, uint32_t length);
RULELINT_EXPORT(less) int32_t rulelint_less(const uint8_t *a, uint32_t a_length, const uint8_t *b, uint32_t b_length);
RULELINT_EXPORT(close) int32_t rulelint_close(const uint8_t *a, uint32_t a_length, const uint8_t *b, uint32_t b_length);

/* The most bytes of one weight. */
#define RULELINT_LARGEST_WEIGHT 65536

RULELINT_EXPORT(rulelint_abi) int32_t rulelint_abi(void) { return 1; }

RULELINT_EXPORT(alloc) uint8_t *rulelint_alloc(uint32_t length) {
    static _Alignas(16) uint8_t arguments[2 * RULELINT_LARGEST_WEIGHT];
    if (length > sizeof arguments) __builtin_trap();
    return arguments;
}

#endif
