/* A header's current loop on a motor that shares no code with the product. tests/kit/plant.py drives it. */
#include <math.h>
#include <string.h>

#include HEADER

#define PARTS 40

typedef struct {
    double teeth, resistance, bus, read_bus, period, delay, hard, mutual, angle_error, angles, currents, step;
} setting;

/* A table over (currents, angles), read at a share of the pitch and a row. */
static double at(const setting *s, const double *table, double turn, int row)
{
    const int angles = (int)s->angles;
    const double place = (turn - floor(turn)) * angles;
    const int column = (int)place;
    const double *line = table + row * angles;
    return line[column % angles] + (line[(column + 1) % angles] - line[column % angles]) * (place - column);
}

/* The row, with its fraction, at which a coil has a flux. */
static double row_of(const setting *s, const double *flux, double turn, double held)
{
    int low = 0, high = (int)s->currents - 1;
    if (held <= 0) return 0;
    while (high - low > 1) {
        const int middle = (low + high) / 2;
        if (at(s, flux, turn, middle) < held) low = middle; else high = middle;
    }
    return low + (held - at(s, flux, turn, low)) / (at(s, flux, turn, high) - at(s, flux, turn, low));
}

/* inputs: torque and speed a sample. outputs: mean torque, mean squared torque, peak current, then duties. */
void run(const setting *s, const double *flux, const double *torque, const void *record, int samples,
         const double *inputs, double *outputs)
{
    STATE loop;
    float queue[3][COILS] = { { 0 } }, measured[COILS];
    double held[COILS] = { 0 }, current[COILS] = { 0 }, turn = 0;
    memset(&loop, 0, sizeof loop);
    START(&loop, record);
    for (int sample = 0; sample < samples; ++sample, inputs += 2, outputs += 3 + COILS) {
        const double stride = inputs[1] / 60 * s->teeth * s->period;
        const double read = turn + s->angle_error;
        float *duty = queue[(sample + (int)s->delay) % 3], *acting = queue[sample % 3];
        for (int coil = 0; coil < COILS; ++coil) measured[coil] = (float)current[coil];
        STEP(&loop, (uint16_t)llrint((read - floor(read)) * 65536), (float)inputs[0], (float)inputs[1],
             (float)s->read_bus, measured, duty);
        for (int coil = 0; coil < COILS; ++coil) outputs[3 + coil] = duty[coil];
        for (int part = 0; part < PARTS; ++part) {
            double total = 0;
            turn += stride / PARTS;
            for (int coil = 0; coil < COILS; ++coil) {
                const double width = s->hard ? (1 + acting[coil]) / 2 : fabs(acting[coil]);
                const double pulsed = fmax(
                    fmin(part + 1, (1 + width) / 2 * PARTS) - fmax(part, (1 - width) / 2 * PARTS), 0);
                const double share = s->hard ? 2 * pulsed - 1 : copysign(pulsed, acting[coil]);
                const double own = turn - (double)coil / COILS;
                const double linked = s->mutual * (current[(coil + 1) % COILS] + current[(coil + COILS - 1) % COILS]);
                held[coil] += (share * s->bus - s->resistance * current[coil]) * s->period / PARTS;
                held[coil] = fmax(held[coil], linked); /* the diodes */
                const double row = row_of(s, flux, own, held[coil] - linked);
                const int low = (int)fmin(row, s->currents - 2);
                current[coil] = row * s->step;
                total += at(s, torque, own, low) * (low + 1 - row) + at(s, torque, own, low + 1) * (row - low);
                outputs[2] = fmax(outputs[2], current[coil]);
            }
            outputs[0] += total / PARTS;
            outputs[1] += total * total / PARTS;
        }
    }
}
