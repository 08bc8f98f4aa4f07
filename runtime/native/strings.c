/* Strings in arrays of known room. A fault is reported before anything is written. */
#include <string.h>

#include "internal.h"

#define UNTERMINATED WITH_REMARK(INDEX_OUT_OF_RANGE, ", in search of the string's '\\0'")
#define TOO_LONG WITH_REMARK(INDEX_OUT_OF_RANGE, ", where the string's '\\0' would go")

size_t tk_terminated_length(const char *string, int64_t room, int64_t line) {
    const char *end = room > 0 ? memchr(string, '\0', (size_t)room) : NULL;
    if (!end) tk_fail_index(UNTERMINATED, line, room, room);
    return (size_t)(end - string);
}

void tk_store_string(char *to, int64_t room, const char *from, size_t length, int64_t line) {
    if ((int64_t)length >= room) tk_fail_index(TOO_LONG, line, (int64_t)length, room);
    memmove(to, from, length);
    to[length] = '\0';
}

int32_t tk_string_length(const char *string, int64_t room, int64_t line) {
    return (int32_t)tk_terminated_length(string, room, line);
}

int32_t tk_string_compare(const char *left, int64_t left_room, const char *right, int64_t right_room, int64_t line) {
    size_t length = tk_terminated_length(left, left_room, line);
    int order = memcmp(left, right, smaller(length, tk_terminated_length(right, right_room, line)) + 1);
    return (order > 0) - (order < 0);
}

void tk_string_copy(char *to, int64_t room, const char *from, int64_t from_room, int64_t line) {
    tk_store_string(to, room, from, tk_terminated_length(from, from_room, line), line);
}

void tk_string_append(char *to, int64_t room, const char *from, int64_t from_room, int64_t line) {
    size_t length = tk_terminated_length(to, room, line);
    size_t added = tk_terminated_length(from, from_room, line);
    if ((int64_t)(length + added) >= room) tk_fail_index(TOO_LONG, line, (int64_t)(length + added), room);
    tk_store_string(to + length, room - (int64_t)length, from, added, line);
}
