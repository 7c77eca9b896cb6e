/* radial.h: commutation for a switched reluctance motor with 131 teeth and 3 coils.
 *
 * Made by srmtool 0.1.0 from inputs f9cf30a06274ec05. This file is yours, to use under any terms.
 * To change it, change the config and export again: `srmtool verify` fails on edits.
 *
 * phase    The electrical angle: teeth x mechanical angle, 65536 to a tooth pitch.
 *          Coil 0 is aligned at phase 0 (0.0 electrical degrees).
 *          As the phase rises, the coils align in the order 0, 1, 2.
 * torque   In N m. Positive torque raises the phase. It saturates at 1, and NaN counts as 0.
 * output   Squared currents in A^2, or currents in A: one a coil, never negative.
 * data     600 bytes. Expected torque ripple 19.1 % RMS.
 */
#ifndef RADIAL_SRMTOOL_H
#define RADIAL_SRMTOOL_H

#include <stdint.h>

#define RADIAL_COILS 3
#define RADIAL_TEETH 131
#define RADIAL_MAX_TORQUE_NM 1.0f
#define RADIAL_ALIGNED_PHASE 0u /* where coil 0 is aligned */
#define RADIAL_DATA_BYTES 600
#define RADIAL_FORMAT 1 /* the macros from here on describe how the data are stored */
#define RADIAL_CENTRES 50 /* coefficients a curve */
#define RADIAL_SMOOTHNESS 3
#define RADIAL_LENGTH_SCALE 0.3f
#define RADIAL_KERNEL_RATE 17.638342f
#define RADIAL_MIRROR_PHASE 0u /* negative torque reads at this minus the phase */

#ifdef __cplusplus
extern "C" {
#endif

/* Squared currents in A^2. */
static inline void radial_commutate(uint16_t phase, float torque_nm, float current_sq[RADIAL_COILS]);

/* Currents in A. */
static inline void radial_currents(uint16_t phase, float torque_nm, float current[RADIAL_COILS]);

#ifdef __cplusplus
}
#endif

/* Define these first to choose where the data lie and how they are read. On AVR they stay in flash. */
#if defined(__AVR__) && !defined(RADIAL_STORAGE)
#include <avr/pgmspace.h>
#define RADIAL_STORAGE PROGMEM
#ifndef RADIAL_READ
#define RADIAL_READ(address) pgm_read_float(address)
#endif
#endif
#ifndef RADIAL_STORAGE
#define RADIAL_STORAGE
#endif
#ifndef RADIAL_READ
#define RADIAL_READ(address) (*(address))
#endif

/* The compiler's own names need no C library headers. */
#if defined(__GNUC__) && !defined(__AVR__)
#define RADIAL_MATH(function, x) __builtin_##function(x)
#else
#include <math.h>
#define RADIAL_MATH(function, x) ((float)function(x))
#endif

static const float radial_data[150] RADIAL_STORAGE = {
    /* both signs, coil 0 */
    -0.17765479f, 0.38464218f, -0.18084587f, 0.05260137f, -0.015175112f, 0.0049206037f,
    -0.0017610324f, 0.00056736276f, -0.00022771112f, 5.5608525e-05f, -3.690293e-05f,
    -3.7543289e-06f, -1.0965858e-05f, -1.3370902e-05f, -1.7419316e-06f, -3.8401795e-05f,
    5.667369e-05f, -0.00022847846f, 0.000567944f, -0.0017614798f, 0.0049209213f, -0.01517531f,
    0.0526015f, -0.18084604f, 0.38464245f, -0.17765525f, -0.83649147f, 1.3552562f, -0.9835538f,
    0.8018897f, 0.10420705f, 0.26820523f, 0.21058401f, 0.37551695f, -0.13745606f, 0.3977586f,
    0.036098514f, 0.1967405f, 0.19674066f, 0.03609835f, 0.3977588f, -0.13745636f, 0.37551743f,
    0.21058327f, 0.26820624f, 0.10420585f, 0.80189097f, -0.9835549f, 1.3552572f, -0.8364921f,
    /* both signs, coil 1 */
    -0.3143734f, 0.41211823f, 0.01862873f, 0.29645163f, -0.0058836266f, 0.38075382f, -0.16836527f,
    0.6973493f, -0.6297647f, 1.0912418f, -0.5344052f, 0.9492876f, -0.5048244f, 1.4870158f,
    -2.1567113f, 3.0536368f, -2.82958f, 1.3553358f, -0.33653548f, 0.041763645f, -0.0027824033f,
    0.00010867132f, -7.588036e-05f, -3.2446856e-05f, -2.7006565e-05f, -1.771018e-05f,
    -1.5630914e-05f, -1.0527067e-05f, -1.2914349e-05f, -6.044803e-06f, -1.8956358e-05f,
    1.0138461e-05f, -7.309175e-05f, 0.00015191144f, -0.0005079826f, 0.0013619745f, -0.0040657115f,
    0.011578278f, -0.03536041f, 0.12370849f, -0.4576713f, 1.2703161f, -2.0703664f, 1.6703843f,
    -0.82246333f, 0.509308f, -0.014425747f, 0.6886054f, -0.32514915f, 0.8637933f,
    /* both signs, coil 2 */
    -1.723461e-05f, -2.7412683e-05f, -3.2045955e-05f, -7.635606e-05f, 0.000109375054f,
    -0.002783772f, 0.04176688f, -0.33654314f, 1.3553511f, -2.8296032f, 3.0536625f, -2.1567335f,
    1.4870313f, -0.50483274f, 0.9492902f, -0.5344042f, 1.0912395f, -0.6297623f, 0.6973475f,
    -0.16836403f, 0.38075295f, -0.0058830366f, 0.2964512f, 0.018628959f, 0.41211817f, -0.3143735f,
    0.86379355f, -0.3251496f, 0.6886061f, -0.014426581f, 0.50930893f, -0.8224642f, 1.6703851f,
    -2.070367f, 1.2703166f, -0.4576716f, 0.1237087f, -0.035360597f, 0.011578468f, -0.004065908f,
    0.0013621945f, -0.00050828775f, 0.00015238873f, -7.380334e-05f, 1.1085763e-05f, -2.0053609e-05f,
    -4.965923e-06f, -1.3840545e-05f, -9.779764e-06f, -1.6224889e-05f,
};

/* The size of a torque, up to full scale. NaN fails both comparisons. */
static inline float radial_torque_size(float torque_nm)
{
    const float size = torque_nm < 0.0f ? -torque_nm : torque_nm;
    return size > RADIAL_MAX_TORQUE_NM ? RADIAL_MAX_TORQUE_NM : (size > 0.0f ? size : 0.0f);
}

/* The phase at which the data are read. */
static inline uint16_t radial_stored_phase(uint16_t phase, int negative)
{
    return negative ? (uint16_t)(RADIAL_MIRROR_PHASE - phase) : phase;
}

/* The Matern kernel at a distance of up to half a pitch. */
static inline float radial_kernel(float distance)
{
    const float r = RADIAL_KERNEL_RATE * RADIAL_MATH(sinf, 3.14159265f * distance);
    const float decay = RADIAL_MATH(expf, -r);
    float kernel = decay;
    kernel = decay + kernel * r * 0.16666667f;
    kernel = decay + kernel * r * 0.4f;
    kernel = decay + kernel * r * 1.0f;
    return kernel;
}

static inline void radial_commutate(uint16_t phase, float torque_nm, float current_sq[RADIAL_COILS])
{
    const int negative = torque_nm < 0.0f;
    const float size = radial_torque_size(torque_nm);
    const float *const alpha = radial_data;
    const uint32_t pitch = (uint32_t)RADIAL_CENTRES << 16;
    uint32_t away = (uint32_t)radial_stored_phase(phase, negative) * RADIAL_CENTRES;
    int centre, coil;
    for (coil = 0; coil < RADIAL_COILS; ++coil) {
        current_sq[coil] = 0.0f;
    }
    for (centre = 0; centre < RADIAL_CENTRES; ++centre) {
        const float kernel = radial_kernel((float)(away > pitch / 2u ? pitch - away : away) / (float)pitch);
        for (coil = 0; coil < RADIAL_COILS; ++coil) {
            current_sq[coil] += kernel * RADIAL_READ(alpha + coil * RADIAL_CENTRES + centre);
        }
        away = (away >= 65536UL ? away : away + pitch) - (uint32_t)65536UL;
    }
    for (coil = 0; coil < RADIAL_COILS; ++coil) { /* the sum dips below zero between grid angles */
        current_sq[coil] = current_sq[coil] > 0.0f ? current_sq[coil] * size : 0.0f;
    }
    if (negative) { /* in a mirror, the coils come in the opposite order */
        float kept;
        kept = current_sq[1];
        current_sq[1] = current_sq[2];
        current_sq[2] = kept;
    }
}

static inline void radial_currents(uint16_t phase, float torque_nm, float current[RADIAL_COILS])
{
    int coil;
    radial_commutate(phase, torque_nm, current);
    for (coil = 0; coil < RADIAL_COILS; ++coil) {
        current[coil] = RADIAL_MATH(sqrtf, current[coil]);
    }
}

#endif
