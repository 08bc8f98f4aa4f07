#include "prelude.h"

int main(void) {
    long lines = readInteger();
    for (long i = 0; i < lines; i++) {
        writeInteger(i);
        writeString(" squared is ");
        writeInteger(i * i);
        if (i % 3 == 0) writeString(", a multiple of nine");
        writeChar('\n');
    }
}
