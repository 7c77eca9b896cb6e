#include "current_loop.h"

#include <string.h>

/* By its bits, since TI's C28x compares NaN as infinity. */
static int is_finite(float value)
{
    uint32_t bits;
    memcpy(&bits, &value, sizeof bits);
    return (bits & 0x7F800000UL) != 0x7F800000UL;
}

static float bounded(float duty)
{
    return duty > 1.0f ? 1.0f : duty < -1.0f ? -1.0f : duty;
}

/* The phase some periods from now. No table follows more than a pitch a period. */
static uint16_t phase_ahead(const current_loop *loop, uint16_t phase, float speed_rpm, int periods)
{
    const float pitches = bounded(loop->period_s * speed_rpm * ((float)MOTOR_TEETH / 60.0f));
    return (uint16_t)(phase + (uint32_t)(int32_t)((float)periods * pitches * 65536.0f));
}

/* One coil's duty. forward_v and error_a hold the present demand, and jump is the flux that its change needs. */
static float regulate(current_loop *loop, int coil, float forward_v, float error_a, float jump, float bus_v)
{
    /* While the bus is still delivering a step, the error is no news. */
    const float news_a = loop->state.wait[coil] > 0 ? 0.0f : error_a;
    const float steady =
        bounded((forward_v + loop->proportional_v_per_a * news_a + loop->state.stored_v[coil]) / bus_v);
    const float wanted = steady + loop->state.owed[coil] + jump;
    const float duty = bounded(wanted);

    loop->state.owed[coil] = wanted - duty;
    if (duty > -1.0f && duty < 1.0f) { /* the integrator waits while the bus is the limit */
        loop->state.stored_v[coil] += loop->integral_v_per_a_s * loop->period_s * news_a;
    }
    return duty;
}

static void step(current_loop *loop, uint16_t phase, float speed_rpm, float torque_nm, float bus_v,
                 const float measured_a[MOTOR_COILS], float duty[MOTOR_COILS])
{
    /* The feed-forward looks at the period in which the duty acts. */
    const uint16_t begin = phase_ahead(loop, phase, speed_rpm, CURRENT_LOOP_DELAY);
    const uint16_t end = phase_ahead(loop, phase, speed_rpm, CURRENT_LOOP_DELAY + 1);
    float *const asked_nm = loop->state.asked_nm;
    float due_a[MOTOR_COILS], begin_a[MOTOR_COILS], end_a[MOTOR_COILS];
    float before_wb[MOTOR_COILS], begin_wb[MOTOR_COILS], end_wb[MOTOR_COILS];

    motor_currents_at(phase, asked_nm[CURRENT_LOOP_DELAY], speed_rpm, due_a);
    motor_currents_at(begin, torque_nm, speed_rpm, begin_a);
    motor_currents_at(end, torque_nm, speed_rpm, end_a);
    motor_flux_at(begin, asked_nm[0], speed_rpm, before_wb);
    motor_flux_at(begin, torque_nm, speed_rpm, begin_wb);
    motor_flux_at(end, torque_nm, speed_rpm, end_wb);
    memmove(&asked_nm[1], asked_nm, CURRENT_LOOP_DELAY * sizeof *asked_nm);
    asked_nm[0] = torque_nm;

    for (int coil = 0; coil < MOTOR_COILS; ++coil) {
        const float jump = (begin_wb[coil] - before_wb[coil]) / (loop->period_s * bus_v);
        float *const owed = &loop->state.owed[coil];
        int *const wait = &loop->state.wait[coil];

        if (begin_a[coil] <= 0.0f && end_a[coil] <= 0.0f) { /* an idle coil is switched off, and sheds its flux */
            *owed = *owed + jump < -1.0f ? *owed + jump + 1.0f : 0.0f;
            loop->state.stored_v[coil] = 0.0f;
            duty[coil] = -1.0f;
        } else {
            const float forward_v = (end_wb[coil] - begin_wb[coil]) / loop->period_s
                                    + loop->resistance_ohm * 0.5f * (begin_a[coil] + end_a[coil]);
            duty[coil] = regulate(loop, coil, forward_v, due_a[coil] - measured_a[coil], jump, bus_v);
        }
        *wait = *owed != 0.0f ? CURRENT_LOOP_DELAY + 1 : *wait - (*wait > 0);
    }
}

void current_loop_step(current_loop *loop, uint16_t phase, float speed_rpm, float torque_nm, float bus_v,
                       const float measured_a[MOTOR_COILS], float duty[MOTOR_COILS])
{
    int sound = is_finite(speed_rpm) && is_finite(bus_v) && bus_v > 1e-3f;
    for (int coil = 0; coil < MOTOR_COILS; ++coil) {
        sound = sound && is_finite(measured_a[coil]);
        duty[coil] = -1.0f;
    }
    if (sound) {
        step(loop, phase, speed_rpm, torque_nm, bus_v, measured_a, duty);
    } else { /* the demand stays, since the coils may still hold its flux */
        memset(loop->state.stored_v, 0, sizeof loop->state.stored_v);
    }
}
