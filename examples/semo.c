/* SEMO for permutations, as a program:  cc -O2 -o semo semo.c
   mocolab run --program c-semo='./semo {size} {seed}' -a c-semo -p tsp:100 ...   (two minimised objectives) */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct { double f[2]; int *order; } Solution;
static Solution archive[100000];

int main(int argc, char **argv) {
    if (argc < 3) return fputs("usage: semo SIZE SEED\n", stderr), 2;
    int n = atoi(argv[1]), size = 0, *order = calloc(n, sizeof(int));
    char *line = malloc(6 * n + 3);
    srand(atoi(argv[2]));
    for (int i = 0; i < n; i++) { int j = rand() % (i + 1); order[i] = order[j]; order[j] = i; }
    for (double f[2];;) {
        char *start = line + 6 * n + 2; /* written backwards, since printf would take most of the time */
        *start = 0, *--start = '\n';
        for (int i = n; i--; *--start = ' ') for (int v = order[i]; *--start = '0' + v % 10, v /= 10;) {}
        *--start = '?';
        fputs(start, stdout), fflush(stdout);               /* ask; without the flush nobody would hear */
        if (scanf("%lf %lf", &f[0], &f[1]) != 2) return 0;  /* the input ends when the time is up */
        int kept = 0, is_covered = 0;
        for (int k = 0; k < size; k++) is_covered |= archive[k].f[0] <= f[0] && archive[k].f[1] <= f[1];
        if (!is_covered) {
            for (int k = 0; k < size; k++)
                if (f[0] <= archive[k].f[0] && f[1] <= archive[k].f[1]) free(archive[k].order);
                else archive[kept++] = archive[k];
            archive[kept] = (Solution){{f[0], f[1]}, memcpy(malloc(n * sizeof(int)), order, n * sizeof(int))};
            printf("= archive %d\n", size = kept + 1);
        }
        memcpy(order, archive[rand() % size].order, n * sizeof(int));
        int a = rand() % n, b = rand() % n;                 /* reverse a stretch */
        for (int i = a < b ? a : b, j = a + b - i; i < j; i++, j--) { int t = order[i]; order[i] = order[j]; order[j] = t; }
    }
}
