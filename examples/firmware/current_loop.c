#include "current_loop.h"

/* The phase some periods from now. */
static uint16_t phase_ahead(const current_loop *loop, uint16_t phase, float speed_rpm, float periods)
{
    const float pitches = periods * loop->period_s * speed_rpm * ((float)MOTOR_TEETH / 60.0f);
    return (uint16_t)(phase + (uint32_t)(int32_t)(pitches * 65536.0f));
}

void current_loop_step(current_loop *loop, uint16_t phase, float speed_rpm, float torque_nm, float bus_v,
                       const float measured_a[MOTOR_COILS], float duty[MOTOR_COILS])
{
    /* The duty acts from one period ahead to two, so the feed-forward looks there. */
    const uint16_t begin = phase_ahead(loop, phase, speed_rpm, 1.0f);
    const uint16_t end = phase_ahead(loop, phase, speed_rpm, 2.0f);
    float now_a[MOTOR_COILS], begin_a[MOTOR_COILS], end_a[MOTOR_COILS];
    float begin_wb[MOTOR_COILS], end_wb[MOTOR_COILS];

    motor_currents_at(phase, torque_nm, speed_rpm, now_a);
    motor_currents_at(begin, torque_nm, speed_rpm, begin_a);
    motor_currents_at(end, torque_nm, speed_rpm, end_a);
    motor_flux_at(begin, torque_nm, speed_rpm, begin_wb);
    motor_flux_at(end, torque_nm, speed_rpm, end_wb);

    for (int coil = 0; coil < MOTOR_COILS; ++coil) {
        const float error_a = now_a[coil] - measured_a[coil];
        const float forward_v = (end_wb[coil] - begin_wb[coil]) / loop->period_s
                                + loop->resistance_ohm * 0.5f * (begin_a[coil] + end_a[coil]);
        const float wanted = (forward_v + loop->proportional_v_per_a * error_a + loop->stored_v[coil]) / bus_v;

        if (begin_a[coil] <= 0.0f && end_a[coil] <= 0.0f) { /* an idle coil is switched off */
            loop->stored_v[coil] = 0.0f;
            duty[coil] = -1.0f;
        } else if (wanted > -1.0f && wanted < 1.0f) {
            loop->stored_v[coil] += loop->integral_v_per_a_s * loop->period_s * error_a;
            duty[coil] = wanted;
        } else { /* the integrator waits while the bus is the limit; NaN switches off */
            duty[coil] = wanted >= 1.0f ? 1.0f : -1.0f;
        }
    }
}
