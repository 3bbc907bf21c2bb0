#include <eigenopt.h>
#include <stdio.h>

int main(void) {
    // SAMPLE 1
}
