/* speed_12_8.h: commutation for a switched reluctance motor with 8 teeth and 3 coils.
 *
 * Made by srmtool 0.3.0 from inputs 086d9ef2cfe9b078. This file is yours, to use under any terms.
 * To change it, change the config and export again: `srmtool verify` fails on edits.
 *
 * phase    The electrical angle: teeth x mechanical angle, 65536 to a tooth pitch.
 *          Coil 0 is aligned at phase 0 (0.0 electrical degrees).
 *          As the phase rises, the coils align in the order 0, 1, 2.
 * torque   In N m. Positive torque raises the phase. It saturates at 3, and NaN counts as 0.
 * speed    In rpm, positive where the phase rises. Past 1400 the currents
 *          stay as they are there, though the bus may not drive them. NaN gives no current.
 *          The functions that take no speed answer for standstill.
 * output   Squared currents in A^2, or currents in A: one a coil, never negative.
 * data     1998 bytes. Expected torque ripple 1.09 % RMS.
 *          Coupling between coils may add about 6 % RMS; coupled data remove that doubt.
 *          Simulated on 100 V with an ideal current loop, the drive error is
 *          up to 1.6 % from a tenth of full torque up.
 */
#ifndef SPEED_12_8_SRMTOOL_H
#define SPEED_12_8_SRMTOOL_H

#include <stdint.h>

#define SPEED_12_8_COILS 3
#define SPEED_12_8_TEETH 8
#define SPEED_12_8_MAX_TORQUE_NM 3.0f
#define SPEED_12_8_ALIGNED_PHASE 0u /* where coil 0 is aligned */
#define SPEED_12_8_DATA_BYTES 1998
#define SPEED_12_8_TOP_SPEED_RPM 1400.0f
#define SPEED_12_8_CURRENT_SQ_LSB 0.0016276004f /* A^2 a count */
#define SPEED_12_8_CURRENT_LSB 0.00015759192f /* A a count */
#define SPEED_12_8_FLUX_LSB 4.968742e-06f /* Wb a count */
#define SPEED_12_8_FORMAT 2 /* the macros from here on describe how the data are stored */
#define SPEED_12_8_CHECKSUM 1049041907UL /* of the code and the data, for srmtool verify */
#define SPEED_12_8_ROWS 4u /* over speed */
#define SPEED_12_8_CURVES 1u /* 1 where the coils are shifted copies */
#define SPEED_12_8_POINTS 36u /* entries a pitch */
#define SPEED_12_8_LEVELS 5u /* over torque */
#define SPEED_12_8_WAYS 1u /* 1 where the rows serve both ways of turning */
#define SPEED_12_8_COIL_STEP 12u /* from coil to coil, in entries */
#define SPEED_12_8_PEAK_COUNTS 65535u /* no current is higher */
#define SPEED_12_8_MIRROR_PHASE 0u /* negative torque reads at this minus the phase */
#define SPEED_12_8_FLUX_POINTS 36u /* entries a pitch */
#define SPEED_12_8_FLUX_COLUMNS 17u /* entries over current */
#define SPEED_12_8_FLUX_STEP 12u /* from coil to coil, in entries */
#define SPEED_12_8_FLUX_RATE ((uint32_t)4096UL) /* columns a count, with 24 fraction bits */

#ifdef __cplusplus
extern "C" {
#endif

/* Currents in A at a speed. */
static inline void speed_12_8_currents_at(uint16_t phase, float torque_nm, float speed_rpm, float current[SPEED_12_8_COILS]);

/* The same in counts of SPEED_12_8_CURRENT_LSB. A speed of 32768 is SPEED_12_8_TOP_SPEED_RPM. */
static inline void speed_12_8_currents_at_q15(uint16_t phase, int16_t torque, int16_t speed, uint16_t current[SPEED_12_8_COILS]);

/* Squared currents in A^2. */
static inline void speed_12_8_commutate(uint16_t phase, float torque_nm, float current_sq[SPEED_12_8_COILS]);

/* Currents in A. */
static inline void speed_12_8_currents(uint16_t phase, float torque_nm, float current[SPEED_12_8_COILS]);

/* Squared currents in counts of SPEED_12_8_CURRENT_SQ_LSB, without float or division.
 * A torque of 32768 is SPEED_12_8_MAX_TORQUE_NM. */
static inline void speed_12_8_commutate_q15(uint16_t phase, int16_t torque, uint16_t current_sq[SPEED_12_8_COILS]);

/* The same as currents, in counts of SPEED_12_8_CURRENT_LSB. */
static inline void speed_12_8_currents_q15(uint16_t phase, int16_t torque, uint16_t current[SPEED_12_8_COILS]);

/* The torque that a demand is cut to at a speed. Hold a speed loop's integrator to it. */
static inline float speed_12_8_limited_torque_at(float torque_nm, float speed_rpm);

/* The same in integers. */
static inline int16_t speed_12_8_limited_torque_at_q15(int16_t torque, int16_t speed);

/* The flux of the set points, in Wb, at a speed. */
static inline void speed_12_8_flux_at(uint16_t phase, float torque_nm, float speed_rpm, float flux[SPEED_12_8_COILS]);

/* The same in counts of SPEED_12_8_FLUX_LSB. A speed of 32768 is SPEED_12_8_TOP_SPEED_RPM. */
static inline void speed_12_8_flux_at_q15(uint16_t phase, int16_t torque, int16_t speed, uint16_t flux[SPEED_12_8_COILS]);

/* The flux in Wb at standstill. */
static inline void speed_12_8_flux(uint16_t phase, float torque_nm, float flux[SPEED_12_8_COILS]);

/* The same in counts. */
static inline void speed_12_8_flux_q15(uint16_t phase, int16_t torque, uint16_t flux[SPEED_12_8_COILS]);

#ifdef __cplusplus
}
#endif

/* Define these first to choose where the data lie and how they are read. On AVR they stay in flash. */
#if defined(__AVR__) && !defined(SPEED_12_8_STORAGE)
#include <avr/pgmspace.h>
#define SPEED_12_8_STORAGE PROGMEM
#ifndef SPEED_12_8_READ
#define SPEED_12_8_READ(address) pgm_read_byte(address)
#endif
#ifndef SPEED_12_8_READ_U16
#define SPEED_12_8_READ_U16(address) pgm_read_word(address)
#endif
#endif
#ifndef SPEED_12_8_STORAGE
#define SPEED_12_8_STORAGE
#endif
#ifndef SPEED_12_8_READ
#define SPEED_12_8_READ(address) (*(address))
#endif
#ifndef SPEED_12_8_READ_U16
#define SPEED_12_8_READ_U16(address) (*(address))
#endif

/* Whether a float is a number, by its bits: TI's C28x compares NaN as infinity, and -ffast-math as it likes. */
static inline int speed_12_8_is_known(float value)
{
    union { float real; uint32_t bits; } both;
    both.real = value;
    return ((both.bits & (uint32_t)0x7FFFFFFFUL) > (uint32_t)0x7F800000UL) ? (int)0 : (int)1;
}

/* Each current over the root of the load: the torque levels of one angle, then of the next. The first angle
 * stands again at the end, so that every angle has its next at the same distance. */
static const uint_least8_t speed_12_8_data[740] SPEED_12_8_STORAGE = {
    /* both signs, every coil, row 0 */
    109, 106, 98, 95, 91, 88, 81, 79, 79, 77, 51, 57, 62, 65, 65, 22, 33, 46, 53, 54, 6, 12, 29, 40,
    44, 0, 2, 12, 27, 34, 0, 0, 4, 12, 23, 0, 0, 0, 2, 10, 3, 2, 1, 0, 0, 5, 4, 2, 0, 0, 3, 3, 2, 0,
    0, 0, 2, 0, 0, 0, 0, 0, 0, 0, 3, 0, 0, 0, 0, 15, 0, 0, 0, 2, 27, 0, 0, 0, 8, 36, 4, 6, 10, 24,
    52, 23, 27, 37, 57, 85, 60, 66, 81, 102, 127, 104, 109, 122, 138, 156, 137, 140, 148, 158, 170,
    156, 158, 162, 168, 178, 165, 166, 169, 174, 181, 168, 169, 172, 175, 178, 168, 169, 169, 170,
    172, 162, 162, 162, 164, 165, 150, 152, 155, 157, 161, 140, 143, 147, 152, 158, 135, 137, 142,
    149, 158, 135, 137, 141, 149, 162, 137, 140, 144, 153, 168, 138, 142, 147, 154, 167, 137, 140,
    145, 152, 164, 132, 135, 140, 147, 154, 127, 130, 133, 137, 131, 120, 121, 120, 115, 109, 109,
    106, 98, 95, 91,
    /* both signs, every coil, row 1 */
    111, 98, 93, 88, 81, 90, 80, 79, 77, 71, 59, 62, 66, 67, 63, 28, 45, 55, 58, 56, 9, 27, 43, 49,
    49, 0, 11, 31, 41, 43, 0, 3, 17, 31, 36, 0, 0, 5, 20, 28, 2, 1, 0, 6, 18, 3, 2, 0, 0, 7, 2, 2,
    0, 0, 19, 0, 0, 0, 7, 32, 0, 0, 0, 16, 43, 0, 0, 0, 24, 65, 0, 0, 0, 31, 83, 0, 0, 4, 39, 96, 5,
    6, 17, 52, 105, 25, 29, 45, 78, 111, 63, 69, 87, 115, 136, 106, 111, 125, 145, 166, 138, 142,
    150, 163, 191, 156, 159, 165, 175, 194, 165, 167, 172, 181, 189, 168, 171, 174, 177, 183, 168,
    169, 169, 170, 176, 163, 162, 162, 164, 173, 151, 153, 155, 158, 171, 141, 145, 149, 154, 168,
    135, 139, 145, 153, 167, 135, 137, 144, 155, 168, 137, 140, 145, 157, 171, 138, 142, 146, 155,
    172, 136, 140, 144, 150, 152, 132, 135, 138, 140, 128, 127, 128, 128, 119, 109, 120, 118, 109,
    102, 94, 111, 98, 93, 88, 81,
    /* both signs, every coil, row 2 */
    111, 98, 93, 88, 82, 87, 82, 81, 78, 74, 61, 67, 71, 70, 67, 34, 53, 61, 63, 61, 13, 38, 52, 56,
    56, 3, 22, 43, 50, 51, 0, 10, 32, 43, 46, 0, 2, 19, 35, 41, 2, 0, 7, 25, 34, 2, 0, 3, 17, 42, 0,
    0, 6, 28, 64, 0, 0, 12, 40, 87, 0, 0, 17, 50, 105, 0, 0, 20, 58, 118, 0, 0, 24, 72, 127, 0, 0,
    29, 87, 134, 6, 6, 37, 98, 139, 27, 29, 58, 105, 138, 66, 70, 93, 124, 174, 109, 114, 127, 148,
    203, 140, 144, 151, 170, 212, 157, 160, 166, 183, 209, 164, 167, 174, 186, 210, 167, 171, 174,
    182, 208, 168, 168, 169, 176, 202, 162, 162, 163, 170, 195, 152, 154, 157, 166, 188, 142, 147,
    152, 163, 181, 135, 141, 149, 161, 177, 135, 138, 148, 160, 175, 137, 140, 149, 161, 176, 138,
    141, 147, 161, 169, 136, 139, 144, 152, 143, 131, 134, 138, 133, 123, 127, 128, 124, 115, 106,
    123, 116, 107, 100, 93, 111, 98, 93, 88, 82,
    /* both signs, every coil, row 3 */
    79, 86, 87, 84, 86, 55, 72, 76, 76, 78, 34, 60, 68, 69, 72, 19, 48, 60, 63, 67, 10, 35, 52, 58,
    63, 4, 23, 44, 53, 60, 2, 13, 35, 47, 57, 1, 6, 25, 42, 53, 1, 2, 17, 35, 71, 0, 1, 18, 44, 93,
    0, 4, 27, 59, 116, 0, 7, 37, 75, 134, 0, 8, 45, 89, 147, 0, 6, 50, 103, 158, 0, 4, 53, 115, 165,
    3, 5, 56, 124, 170, 12, 13, 61, 131, 174, 29, 32, 73, 135, 185, 55, 60, 95, 151, 217, 87, 94,
    125, 174, 241, 121, 130, 155, 195, 254, 150, 158, 176, 204, 255, 168, 173, 183, 204, 252, 174,
    174, 181, 199, 243, 168, 168, 174, 193, 231, 158, 160, 167, 186, 218, 147, 152, 159, 179, 207,
    139, 145, 154, 173, 197, 135, 140, 150, 168, 191, 135, 139, 149, 164, 187, 137, 140, 150, 163,
    186, 140, 143, 149, 159, 164, 141, 143, 145, 143, 141, 136, 136, 131, 123, 122, 124, 120, 113,
    107, 107, 104, 102, 99, 95, 95, 79, 86, 87, 84, 86,
};

/* At each sixteenth of top speed: the place among the rows. */
static const uint16_t speed_12_8_speeds[17] SPEED_12_8_STORAGE = {
    /* rows from the slowest, with 12 fraction bits */
    0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1638, 2979, 4096, 6302, 8192, 10377, 12287,
};

/* One of those maps, read from the step below a speed. along has 11 bits. */
static inline uint32_t speed_12_8_at_speed(const uint16_t *step, uint32_t along)
{
    const uint32_t low = SPEED_12_8_READ_U16(&step[0]);
    const uint32_t high = SPEED_12_8_READ_U16(&step[1]);
    return ((low << 11) + ((high - low) * along)) >> 11;
}

/* The root of size / 32768, with 16 fraction bits. The load is scaled to between a half and one, where a
 * cubic is right to 0.01 %. */
static inline uint32_t speed_12_8_load_root(uint32_t size)
{
    uint32_t load = size << 1;
    uint32_t halvings = 0u;
    uint32_t factor = 65535u;
    uint32_t rest;
    uint32_t root;
    if (load < 256u) { load <<= 8; halvings = 4u; }
    if ((load >> 12) == 0u) { load <<= 4; halvings += 2u; }
    if ((load >> 14) == 0u) { load <<= 2; halvings += 1u; }
    if ((load >> 15) == 0u) { load <<= 1; factor = (size != 0u) ? (uint32_t)46341u : (uint32_t)0u; }
    rest = (uint32_t)65536UL - load;
    root = 6412u + ((rest * 8942u) >> 16);
    root = 32941u + ((rest * root) >> 16);
    root = 65535u - ((rest * root) >> 16);
    return ((root * factor) >> 16) >> halvings;
}

/* The size of an integer torque or speed. */
static inline uint32_t speed_12_8_size(int16_t value)
{
    const int32_t size = (value < 0) ? -(int32_t)value : (int32_t)value;
    return (uint32_t)size;
}

/* The phase at which the data are read. */
static inline uint16_t speed_12_8_stored_phase(uint16_t phase, int negative)
{
    return (negative != 0) ? (uint16_t)(SPEED_12_8_MIRROR_PHASE - phase) : phase;
}

/* One coil's current: its entries blended at two angles, to 16 bits, then between those. */
static uint16_t speed_12_8_coil_q15(const uint_least8_t *slower, const uint_least8_t *faster, const uint32_t *weight, uint32_t along, uint32_t root)
{
    uint32_t low = 0u;
    uint32_t high = 0u;
    uint32_t counts;
    low += weight[0] * SPEED_12_8_READ(&slower[0]);
    high += weight[0] * SPEED_12_8_READ(&slower[5]);
    low += weight[1] * SPEED_12_8_READ(&slower[1]);
    high += weight[1] * SPEED_12_8_READ(&slower[6]);
    low += weight[2] * SPEED_12_8_READ(&faster[0]);
    high += weight[2] * SPEED_12_8_READ(&faster[5]);
    low += weight[3] * SPEED_12_8_READ(&faster[1]);
    high += weight[3] * SPEED_12_8_READ(&faster[6]);
    low >>= 4;
    high >>= 4;
    /* A difference may wrap; the sum does not. */
    counts = ((((low << 16) + ((high - low) * along)) >> 16) * root) >> 13;
    return (uint16_t)((counts < SPEED_12_8_PEAK_COUNTS) ? counts : SPEED_12_8_PEAK_COUNTS);
}

static inline void speed_12_8_currents_at_q15(uint16_t phase, int16_t torque, int16_t speed, uint16_t current[SPEED_12_8_COILS])
{
    const int negative = (torque < 0) ? (int)1 : (int)0;
    const uint32_t fast = speed_12_8_size(speed);
    const uint32_t pace = fast - (fast >> 15);
    const uint16_t *const step = &speed_12_8_speeds[pace >> 11];
    const uint32_t root = speed_12_8_load_root(speed_12_8_size(torque)) >> 3;
    const uint32_t position = (uint32_t)speed_12_8_stored_phase(phase, negative) * SPEED_12_8_POINTS;
    uint32_t first = 0u;
    const uint32_t level = ((root >> 11) != 0u) ? (((root - 2048u) * 10922u) >> 12) : 0u;
    const uint32_t place = speed_12_8_at_speed(step, pace & 2047u);
    const int32_t stride = 185;
    uint32_t weight[4]; /* of the entries around this speed and load; they sum to 4096 */
    const uint_least8_t *slower;
    const uint_least8_t *wraps; /* below this, the next coil reads a pitch further on */
    first += level >> 12;
    first += ((place >> 12) * (uint32_t)stride);
    weight[3] = ((place & 4095u) * (level & 4095u)) >> 12;
    weight[2] = (place & 4095u) - weight[3];
    weight[1] = (level & 4095u) - weight[3];
    weight[0] = (4096u - (level & 4095u)) - weight[2];
    slower = &speed_12_8_data[first + ((position >> 16) * SPEED_12_8_LEVELS)];
    wraps = &speed_12_8_data[first + 60u];
    current[0] = speed_12_8_coil_q15(slower, &slower[stride], weight, position & 0xFFFFu, root);
    slower = &slower[(slower < wraps) ? 120 : -60];
    current[1] = speed_12_8_coil_q15(slower, &slower[stride], weight, position & 0xFFFFu, root);
    slower = &slower[(slower < wraps) ? 120 : -60];
    current[2] = speed_12_8_coil_q15(slower, &slower[stride], weight, position & 0xFFFFu, root);
    if (negative != 0) { /* in a mirror, the coils come in the opposite order */
        uint16_t kept;
        kept = current[1];
        current[1] = current[2];
        current[2] = kept;
    }
}

/* A float as an integer input, rounded. factor is 65536 over its full scale. NaN gives 0. */
static inline int16_t speed_12_8_count(float value, float factor)
{
    const float doubled = (speed_12_8_is_known(value) != 0) ? (((value < 0.0f) ? -value : value) * factor) : 0.0f;
    const float bounded = (doubled > 65534.0f) ? 65534.0f : doubled;
    const int32_t size = ((int32_t)bounded + 1) / 2;
    return (int16_t)((value < 0.0f) ? -size : size);
}

static inline int16_t speed_12_8_speed_count(float speed_rpm)
{
    return speed_12_8_count(speed_rpm, 46.811428f);
}

/* Without a known speed, no current is safe. */
static inline int16_t speed_12_8_torque_count(float torque_nm, float speed_rpm)
{
    return speed_12_8_count((speed_12_8_is_known(speed_rpm) != 0) ? torque_nm : 0.0f, 21845.334f);
}

static inline void speed_12_8_currents_at(uint16_t phase, float torque_nm, float speed_rpm, float current[SPEED_12_8_COILS])
{
    uint16_t counts[SPEED_12_8_COILS];
    int coil;
    speed_12_8_currents_at_q15(phase, speed_12_8_torque_count(torque_nm, speed_rpm), speed_12_8_speed_count(speed_rpm), counts);
    for (coil = 0; coil < SPEED_12_8_COILS; ++coil) {
        current[coil] = (float)counts[coil] * SPEED_12_8_CURRENT_LSB;
    }
}

static inline void speed_12_8_currents(uint16_t phase, float torque_nm, float current[SPEED_12_8_COILS])
{
    speed_12_8_currents_at(phase, torque_nm, 0.0f, current);
}

static inline void speed_12_8_currents_q15(uint16_t phase, int16_t torque, uint16_t current[SPEED_12_8_COILS])
{
    speed_12_8_currents_at_q15(phase, torque, 0, current);
}

static inline void speed_12_8_commutate(uint16_t phase, float torque_nm, float current_sq[SPEED_12_8_COILS])
{
    int coil;
    speed_12_8_currents(phase, torque_nm, current_sq);
    for (coil = 0; coil < SPEED_12_8_COILS; ++coil) {
        current_sq[coil] *= current_sq[coil];
    }
}

static inline void speed_12_8_commutate_q15(uint16_t phase, int16_t torque, uint16_t current_sq[SPEED_12_8_COILS])
{
    int coil;
    speed_12_8_currents_q15(phase, torque, current_sq);
    for (coil = 0; coil < SPEED_12_8_COILS; ++coil) {
        const uint32_t current = current_sq[coil];
        current_sq[coil] = (uint16_t)(((current * current) + 32768u) >> 16);
    }
}

static inline int16_t speed_12_8_limited_torque_at_q15(int16_t torque, int16_t speed)
{
    (void)speed;
    return torque;
}

/* The size of a torque, up to full scale. NaN gives 0. */
static inline float speed_12_8_torque_size(float torque_nm)
{
    const float size = (torque_nm < 0.0f) ? -torque_nm : torque_nm;
    const float bounded = (size > SPEED_12_8_MAX_TORQUE_NM) ? SPEED_12_8_MAX_TORQUE_NM : size;
    return ((speed_12_8_is_known(torque_nm) != 0) && (size > 0.0f)) ? bounded : 0.0f;
}

static inline float speed_12_8_limited_torque_at(float torque_nm, float speed_rpm)
{
    const float size = (speed_12_8_is_known(speed_rpm) != 0) ? speed_12_8_torque_size(torque_nm) : 0.0f;
    const float wanted = (torque_nm < 0.0f) ? -size : size;
    return wanted;
}

/* Flux at even steps of current from 0, for one angle after the other. */
static const uint16_t speed_12_8_linkage[612] SPEED_12_8_STORAGE = {
    /* every coil */
    0, 7716, 15211, 22266, 28744, 34544, 39702, 44190, 47917, 51248, 54125, 56623, 58812, 60751,
    62491, 64075, 65535, 0, 7654, 15085, 22090, 28535, 34335, 39447, 43915, 47876, 51059, 53960,
    56479, 58688, 60646, 62403, 64002, 65475, 0, 7461, 14705, 21584, 27914, 33663, 38769, 43257,
    47144, 50611, 53442, 56032, 58302, 60317, 62126, 63769, 65282, 0, 7147, 14110, 20735, 26930,
    32559, 37629, 42138, 46101, 49573, 52619, 55208, 57610, 59720, 61616, 63338, 64919, 0, 6729,
    13312, 19617, 25546, 31040, 36042, 40530, 44559, 48133, 51304, 54082, 56540, 58780, 60800,
    62636, 64319, 0, 6233, 12350, 18267, 23876, 29142, 34006, 38472, 42538, 46155, 49467, 52425,
    54989, 57397, 59573, 61557, 63379, 0, 5680, 11282, 16728, 21968, 26941, 31619, 35959, 39998,
    43668, 47071, 50155, 52960, 55455, 57807, 59965, 61956, 0, 5102, 10149, 15092, 19899, 24513,
    28918, 33088, 37003, 40675, 44088, 47278, 50214, 52854, 55377, 57716, 59892, 0, 4519, 9006,
    13425, 17755, 21964, 26034, 29940, 33677, 37235, 40601, 43783, 46784, 49593, 52208, 54702,
    57047, 0, 3958, 7895, 11796, 15639, 19411, 23097, 26681, 30161, 33518, 36749, 39865, 42831,
    45684, 48332, 50915, 53377, 0, 3435, 6859, 10263, 13635, 16967, 20248, 23475, 26631, 29721,
    32730, 35665, 38511, 41268, 43951, 46499, 48990, 0, 2966, 5926, 8876, 11809, 14721, 17607,
    20461, 23282, 26062, 28800, 31491, 34133, 36736, 39253, 41754, 44168, 0, 2560, 5117, 7668,
    10212, 12746, 15266, 17770, 20256, 22723, 25167, 27587, 29982, 32346, 34701, 36972, 39306, 0,
    2221, 4440, 6657, 8870, 11077, 13280, 15474, 17660, 19837, 22002, 24157, 26294, 28433, 30533,
    32653, 34660, 0, 1949, 3898, 5846, 7791, 9736, 11675, 13614, 15547, 17476, 19400, 21318, 23233,
    25135, 27033, 28945, 30809, 0, 1744, 3488, 5230, 6973, 8714, 10455, 12192, 13929, 15664, 17394,
    19125, 20850, 22578, 24265, 26081, 27711, 0, 1601, 3202, 4803, 6402, 8002, 9601, 11199, 12797,
    14392, 15986, 17583, 19171, 20768, 22381, 23843, 25555, 0, 1517, 3034, 4550, 6066, 7584, 9097,
    10613, 12126, 13645, 15159, 16661, 18180, 19717, 21117, 22760, 24153, 0, 1489, 2978, 4467, 5956,
    7443, 8934, 10419, 11914, 13381, 14890, 16348, 17863, 19297, 20869, 22177, 23853, 0, 1517, 3034,
    4550, 6066, 7584, 9097, 10613, 12126, 13645, 15159, 16661, 18180, 19717, 21117, 22760, 24153, 0,
    1601, 3202, 4803, 6402, 8002, 9601, 11199, 12797, 14392, 15986, 17583, 19171, 20768, 22381,
    23843, 25555, 0, 1744, 3488, 5230, 6973, 8714, 10455, 12192, 13929, 15664, 17394, 19125, 20850,
    22578, 24265, 26081, 27711, 0, 1949, 3898, 5846, 7791, 9736, 11675, 13614, 15547, 17476, 19400,
    21318, 23233, 25135, 27033, 28945, 30809, 0, 2221, 4440, 6657, 8870, 11077, 13280, 15474, 17660,
    19837, 22002, 24157, 26294, 28433, 30533, 32653, 34660, 0, 2560, 5117, 7668, 10212, 12746,
    15266, 17770, 20256, 22723, 25167, 27587, 29982, 32346, 34701, 36972, 39306, 0, 2966, 5926,
    8876, 11809, 14721, 17607, 20461, 23282, 26062, 28800, 31491, 34133, 36736, 39253, 41754, 44168,
    0, 3435, 6859, 10263, 13635, 16967, 20248, 23475, 26631, 29721, 32730, 35665, 38511, 41268,
    43951, 46499, 48990, 0, 3958, 7895, 11796, 15639, 19411, 23097, 26681, 30161, 33518, 36749,
    39865, 42831, 45684, 48332, 50915, 53377, 0, 4519, 9006, 13425, 17755, 21964, 26034, 29940,
    33677, 37235, 40601, 43783, 46784, 49593, 52208, 54702, 57047, 0, 5102, 10149, 15092, 19899,
    24513, 28918, 33088, 37003, 40675, 44088, 47278, 50214, 52854, 55377, 57716, 59892, 0, 5680,
    11282, 16728, 21968, 26941, 31619, 35959, 39998, 43668, 47071, 50155, 52960, 55455, 57807,
    59965, 61956, 0, 6233, 12350, 18267, 23876, 29142, 34006, 38472, 42538, 46155, 49467, 52425,
    54989, 57397, 59573, 61557, 63379, 0, 6729, 13312, 19617, 25546, 31040, 36042, 40530, 44559,
    48133, 51304, 54082, 56540, 58780, 60800, 62636, 64319, 0, 7147, 14110, 20735, 26930, 32559,
    37629, 42138, 46101, 49573, 52619, 55208, 57610, 59720, 61616, 63338, 64919, 0, 7461, 14705,
    21584, 27914, 33663, 38769, 43257, 47144, 50611, 53442, 56032, 58302, 60317, 62126, 63769,
    65282, 0, 7654, 15085, 22090, 28535, 34335, 39447, 43915, 47876, 51059, 53960, 56479, 58688,
    60646, 62403, 64002, 65475,
};

/* The flux at one of those angles, to 16 bits. place counts columns, with 16 fraction bits. */
static inline uint32_t speed_12_8_linkage_at(uint32_t point, uint32_t place)
{
    const uint32_t at = (point * SPEED_12_8_FLUX_COLUMNS) + (place >> 16);
    const uint32_t low = SPEED_12_8_READ_U16(&speed_12_8_linkage[at]);
    const uint32_t high = SPEED_12_8_READ_U16(&speed_12_8_linkage[at + 1u]);
    return ((low << 16) + ((high - low) * (place & 0xFFFFu))) >> 16;
}

static inline void speed_12_8_flux_at_q15(uint16_t phase, int16_t torque, int16_t speed, uint16_t flux[SPEED_12_8_COILS])
{
    const uint32_t position = (uint32_t)phase * SPEED_12_8_FLUX_POINTS;
    uint32_t point = position >> 16;
    int coil;
    speed_12_8_currents_at_q15(phase, torque, speed, flux);
    for (coil = 0; coil < SPEED_12_8_COILS; ++coil) {
        const uint32_t place = ((uint32_t)flux[coil] * SPEED_12_8_FLUX_RATE) >> 8;
        const uint32_t next = ((point + 1u) < SPEED_12_8_FLUX_POINTS) ? (point + 1u) : 0u;
        const uint32_t low = speed_12_8_linkage_at(point, place);
        const uint32_t high = speed_12_8_linkage_at(next, place);
        flux[coil] = (uint16_t)(((low << 16) + ((high - low) * (position & 0xFFFFu))) >> 16);
        point = (point < 12u) ? (point + 24u) : (point - 12u);
    }
}

static inline void speed_12_8_flux_at(uint16_t phase, float torque_nm, float speed_rpm, float flux[SPEED_12_8_COILS])
{
    uint16_t counts[SPEED_12_8_COILS];
    int coil;
    speed_12_8_flux_at_q15(phase, speed_12_8_torque_count(torque_nm, speed_rpm), speed_12_8_speed_count(speed_rpm), counts);
    for (coil = 0; coil < SPEED_12_8_COILS; ++coil) {
        flux[coil] = (float)counts[coil] * SPEED_12_8_FLUX_LSB;
    }
}

static inline void speed_12_8_flux(uint16_t phase, float torque_nm, float flux[SPEED_12_8_COILS])
{
    speed_12_8_flux_at(phase, torque_nm, 0.0f, flux);
}

static inline void speed_12_8_flux_q15(uint16_t phase, int16_t torque, uint16_t flux[SPEED_12_8_COILS])
{
    speed_12_8_flux_at_q15(phase, torque, 0, flux);
}

#endif
