/* Coupled coils behind their bridges, which share no code with the product.
 *
 * With HEADER defined, the generated loop of demo.h drives them. Otherwise a plain loop in flux does. */
#include <math.h>
#include <stdint.h>
#include <string.h>
#ifdef HEADER
#include "demo.h"
#endif

enum { MOST_COILS = 8, PARTS = 10 };
static const double PITCH = 6.283185307179586;

/* single: (flux or torque, coils, angles, currents). pair: of each coil with the next,
 * (flux of the first or of the second or torque, coils, pair_angles, pair_currents, pair_currents). */
typedef struct {
    int coils, angles, currents, pair_angles, pair_currents;
    double step, pair_step, resistance, drop;
    const double *single, *pair;
} motor;

/* Arrays have a row a sample. angle: the true one, with one more. misread: what a sensor adds to its gain. */
typedef struct {
    int samples, delay;
    double period, demand, nominal_resistance;
    const double *angle, *read_angle, *read_speed, *bus, *read_bus, *gain, *misread, *set_points;
    double *read_current, *duty, *torque, *peak;
} trial;

static double place(double value, int size, int *below)
{
    *below = value < 0 ? 0 : value > size - 2 ? size - 2 : (int)value;
    return value - *below;
}

static double around(double angle, int size, int rows[2])
{
    const double at = (angle / PITCH - floor(angle / PITCH)) * size;
    rows[0] = (int)at % size;
    rows[1] = (rows[0] + 1) % size;
    return at - floor(at);
}

static double mix(double low, double high, double part) { return low + (high - low) * part; }

static double single(const motor *m, int kind, int coil, double angle, double current)
{
    int rows[2], column;
    const double along = around(angle, m->angles, rows), up = place(current / m->step, m->currents, &column);
    const double *own = m->single + (kind * m->coils + coil) * m->angles * m->currents + column;
    const double *low = own + rows[0] * m->currents, *high = own + rows[1] * m->currents;
    return mix(mix(low[0], low[1], up), mix(high[0], high[1], up), along);
}

static double pair(const motor *m, int kind, int first, double angle, const double *current)
{
    int rows[2], a, b;
    const int n = m->pair_currents;
    double ends[2];
    if (!n) return 0;
    const double along = around(angle, m->pair_angles, rows);
    const double up = place(current[first] / m->pair_step, n, &a);
    const double across = place(current[(first + 1) % m->coils] / m->pair_step, n, &b);
    for (int end = 0; end < 2; ++end) {
        const double *at = m->pair + (((kind * m->coils + first) * m->pair_angles + rows[end]) * n + a) * n + b;
        ends[end] = mix(mix(at[0], at[1], across), mix(at[n], at[n + 1], across), up);
    }
    return mix(ends[0], ends[1], along);
}

static double linkage(const motor *m, int coil, double angle, const double *current)
{
    return single(m, 0, coil, angle, current[coil]) + pair(m, 0, coil, angle, current)
        + pair(m, 1, (coil + m->coils - 1) % m->coils, angle, current);
}

/* Find the currents of the fluxes. Where the diodes block, the flux is what the neighbours leave there. */
static void settle(const motor *m, double angle, double *flux, double *current)
{
    double moved = 1;
    for (int sweep = 0; sweep < 30 && moved > 1e-3 * m->step; ++sweep) {
        moved = 0;
        for (int coil = 0; coil < m->coils; ++coil) {
            const double old = current[coil], here = linkage(m, coil, angle, current);
            current[coil] += m->step;
            const double steps = (flux[coil] - here) / fmax(linkage(m, coil, angle, current) - here, 1e-12);
            current[coil] = fmax(0, old + m->step * fmax(-10, fmin(10, steps)));
            moved = fmax(moved, fabs(current[coil] - old));
        }
    }
    for (int coil = 0; coil < m->coils; ++coil)
        if (current[coil] == 0) flux[coil] = linkage(m, coil, angle, current);
}

#ifdef HEADER
static demo_loop loop;

static void start(const void *unit)
{
    memset(&loop, 0, sizeof loop);
    if (unit) demo_loop_use_unit(&loop, unit);
}

static void decide(const motor *drawn, const trial *t, int k, const double *read, double *duty)
{
    int32_t current[DEMO_COILS];
    int16_t out[DEMO_COILS];
    for (int coil = 0; coil < DEMO_COILS; ++coil) current[coil] = (int32_t)lrint(read[coil] / DEMO_CURRENT_LSB);
    demo_loop_step_q15(&loop, (uint16_t)llrint(t->read_angle[k] / PITCH * 65536),
                       (int16_t)fmax(-32767, fmin(32767, t->demand / DEMO_MAX_TORQUE_NM * 32768)),
                       (int16_t)fmax(-32767, fmin(32767, t->read_speed[k] / DEMO_TOP_SPEED_RPM * 32768)),
                       (uint16_t)lrint(t->read_bus[k] / DEMO_BUS_LSB), current, out);
    for (int coil = 0; coil < DEMO_COILS; ++coil) duty[coil] = out[coil] / 32767.0;
    (void)drawn;
}
#else
static double estimate[MOST_COILS], drift[MOST_COILS];

static void start(const void *unit)
{
    memset(estimate, 0, sizeof estimate);
    memset(drift, 0, sizeof drift);
    (void)unit;
}

static void decide(const motor *drawn, const trial *t, int k, const double *read, double *duty)
{
    const double ahead = t->read_angle[k] + (t->delay + 1) * (t->angle[k + 1] - t->angle[k]);
    for (int coil = 0; coil < drawn->coils; ++coil) {
        const double wanted = t->set_points[k * drawn->coils + coil], lost = t->nominal_resistance * read[coil];
        const double miss = single(drawn, 0, coil, t->read_angle[k], fmax(read[coil], 0)) - estimate[coil];
        drift[coil] += 0.15 * miss;
        estimate[coil] += 0.6 * miss;
        double flux = estimate[coil];
        for (int back = t->delay; back > 0; --back) {
            const double acting = k < back ? 0 : duty[coil - back * drawn->coils];
            flux = fmax(0, flux + drift[coil] + (acting * t->read_bus[k] - lost) * t->period);
        }
        const double volts = (single(drawn, 0, coil, ahead, wanted) - flux - drift[coil]) / t->period + lost;
        duty[coil] = wanted > 0 ? fmax(-1, fmin(1, volts / t->read_bus[k])) : -1;
        const double now = k < t->delay ? 0 : duty[coil - t->delay * drawn->coils];
        estimate[coil] = fmax(0, estimate[coil] + drift[coil] + (now * t->read_bus[k] - lost) * t->period);
    }
}
#endif

/* Each period has one centred pulse, around which the coil freewheels. torque: PARTS values a sample. */
void run(const motor *m, const motor *drawn, const trial *t, const void *unit)
{
    double flux[MOST_COILS] = {0}, current[MOST_COILS] = {0};
    start(unit);
    for (int k = 0; k < t->samples; ++k) {
        double *read = t->read_current + k * m->coils;
        for (int coil = 0; coil < m->coils; ++coil)
            read[coil] = t->gain[coil] * current[coil] + t->misread[k * m->coils + coil];
        decide(drawn, t, k, read, t->duty + k * m->coils);
        for (int part = 0; part < PARTS; ++part) {
            const double angle = mix(t->angle[k], t->angle[k + 1], (part + 1.0) / PARTS);
            double torque = 0;
            for (int coil = 0; coil < m->coils; ++coil) {
                const double duty = k < t->delay ? -1 : t->duty[(k - t->delay) * m->coils + coil];
                const double from = fmax(part / (double)PARTS, (1 - fabs(duty)) / 2);
                const double on = fmax(0, fmin((part + 1.0) / PARTS, (1 + fabs(duty)) / 2) - from);
                const double lost = m->resistance * current[coil] + m->drop;
                flux[coil] += (copysign(on, duty) * t->bus[k] - lost / PARTS) * t->period;
            }
            settle(m, angle, flux, current);
            for (int coil = 0; coil < m->coils; ++coil) {
                torque += single(m, 1, coil, angle, current[coil]) + pair(m, 2, coil, angle, current);
                *t->peak = fmax(*t->peak, current[coil]);
            }
            t->torque[k * PARTS + part] = torque;
        }
    }
}
