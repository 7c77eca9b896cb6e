/* speed_12_8.h: commutation for a switched reluctance motor with 8 teeth and 3 coils.
 *
 * Made by srmtool 0.1.0 from inputs 086d9ef2cfe9b078. This file is yours, to use under any terms.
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
 * data     1998 bytes. Expected torque ripple 1.1 % RMS.
 *          Simulated on 100 V with an ideal current loop, the drive error is
 *          up to 1.5 % from a tenth of full torque up.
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
#define SPEED_12_8_CURRENT_SQ_LSB 0.0016016732f /* A^2 a count */
#define SPEED_12_8_CURRENT_LSB 0.00015633168f /* A a count */
#define SPEED_12_8_FLUX_LSB 4.9550295e-06f /* Wb a count */
#define SPEED_12_8_FORMAT 2 /* the macros from here on describe how the data are stored */
#define SPEED_12_8_CHECKSUM 2825979548UL /* of the code and the data, for srmtool verify */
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

/* Each current over the root of the load: the torque levels of one angle, then of the next. The first angle
 * stands again at the end, so that every angle has its next at the same distance. */
static const uint_least8_t speed_12_8_data[740] SPEED_12_8_STORAGE = {
    /* both signs, every coil, row 0 */
    110, 107, 99, 96, 92, 89, 82, 80, 80, 77, 51, 58, 63, 66, 65, 22, 34, 46, 53, 55, 5, 13, 29, 41,
    45, 0, 2, 13, 27, 34, 0, 0, 4, 12, 23, 0, 0, 0, 2, 10, 3, 2, 1, 0, 1, 4, 3, 2, 0, 0, 3, 3, 2, 0,
    0, 1, 1, 0, 0, 0, 0, 0, 0, 0, 3, 0, 0, 0, 0, 16, 0, 0, 0, 2, 27, 0, 0, 0, 8, 36, 5, 6, 10, 24,
    52, 24, 27, 38, 58, 86, 61, 67, 82, 103, 128, 105, 110, 123, 139, 157, 138, 141, 150, 159, 171,
    157, 159, 164, 169, 179, 166, 167, 170, 175, 183, 170, 171, 173, 177, 179, 169, 170, 171, 172,
    173, 164, 163, 164, 165, 167, 151, 153, 156, 158, 162, 141, 144, 148, 153, 159, 136, 138, 143,
    150, 159, 136, 138, 142, 151, 163, 138, 141, 146, 154, 169, 140, 143, 148, 156, 169, 138, 141,
    146, 154, 165, 133, 136, 141, 148, 156, 128, 131, 134, 138, 133, 121, 122, 121, 115, 110, 110,
    107, 99, 96, 92,
    /* both signs, every coil, row 1 */
    112, 99, 93, 89, 82, 91, 80, 79, 77, 72, 60, 63, 67, 67, 64, 28, 45, 55, 58, 56, 8, 27, 43, 50,
    50, 1, 11, 31, 41, 43, 0, 3, 17, 31, 36, 0, 0, 5, 20, 28, 2, 1, 1, 6, 18, 3, 2, 0, 0, 7, 2, 2,
    0, 1, 19, 1, 0, 0, 8, 31, 0, 0, 0, 16, 43, 0, 0, 0, 24, 65, 0, 0, 0, 31, 83, 0, 0, 4, 39, 97, 5,
    6, 17, 52, 106, 26, 29, 45, 79, 112, 64, 70, 87, 116, 137, 107, 113, 126, 146, 167, 139, 143,
    152, 164, 192, 158, 160, 166, 177, 195, 166, 168, 174, 182, 191, 169, 172, 176, 178, 184, 169,
    170, 170, 172, 177, 164, 163, 163, 165, 175, 153, 154, 156, 160, 172, 142, 146, 151, 156, 170,
    136, 140, 146, 154, 168, 136, 138, 145, 156, 169, 138, 141, 146, 158, 173, 139, 143, 147, 157,
    173, 137, 141, 145, 151, 154, 133, 136, 140, 141, 129, 128, 129, 129, 120, 110, 122, 119, 110,
    103, 95, 112, 99, 93, 89, 82,
    /* both signs, every coil, row 2 */
    110, 98, 93, 88, 82, 88, 82, 81, 78, 73, 61, 67, 71, 69, 66, 35, 53, 61, 62, 60, 13, 38, 52, 56,
    55, 3, 22, 42, 49, 50, 0, 11, 31, 42, 45, 0, 3, 19, 34, 40, 2, 0, 7, 24, 33, 2, 0, 1, 13, 42, 1,
    0, 2, 24, 64, 0, 0, 7, 36, 87, 0, 0, 14, 47, 105, 0, 0, 19, 56, 119, 0, 0, 24, 72, 128, 0, 0,
    29, 87, 135, 6, 6, 38, 99, 140, 27, 30, 58, 107, 141, 65, 71, 93, 126, 178, 108, 114, 128, 149,
    207, 140, 144, 153, 171, 214, 158, 161, 168, 185, 211, 166, 169, 176, 187, 211, 169, 172, 176,
    183, 209, 169, 170, 171, 177, 204, 164, 163, 164, 171, 196, 153, 155, 158, 167, 189, 143, 148,
    153, 164, 183, 137, 142, 150, 162, 178, 136, 139, 149, 161, 176, 138, 141, 150, 162, 178, 139,
    142, 149, 161, 168, 137, 140, 145, 153, 143, 133, 135, 138, 133, 122, 128, 128, 125, 114, 106,
    122, 116, 107, 100, 93, 110, 98, 93, 88, 82,
    /* both signs, every coil, row 3 */
    108, 97, 91, 84, 85, 84, 83, 81, 75, 78, 61, 71, 72, 68, 72, 38, 58, 64, 62, 67, 18, 46, 56, 57,
    63, 6, 33, 49, 52, 59, 2, 20, 40, 47, 56, 0, 9, 30, 41, 53, 0, 2, 18, 33, 70, 0, 2, 9, 34, 91,
    0, 4, 13, 45, 115, 0, 7, 24, 61, 133, 0, 8, 34, 82, 146, 0, 6, 42, 99, 156, 0, 1, 47, 111, 164,
    0, 0, 51, 120, 169, 7, 6, 57, 126, 172, 29, 30, 75, 124, 185, 68, 71, 104, 140, 218, 110, 113,
    134, 172, 242, 141, 144, 157, 197, 255, 158, 161, 172, 200, 255, 166, 170, 180, 197, 251, 170,
    173, 178, 193, 243, 169, 170, 173, 190, 231, 163, 163, 167, 185, 218, 153, 156, 161, 178, 207,
    143, 149, 155, 172, 198, 137, 144, 152, 167, 191, 136, 141, 152, 164, 187, 138, 142, 153, 163,
    186, 139, 143, 151, 162, 163, 137, 140, 145, 142, 140, 132, 135, 135, 123, 122, 127, 127, 118,
    107, 107, 121, 113, 104, 94, 95, 108, 97, 91, 84, 85,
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
    if (load < 4096u) { load <<= 4; halvings += 2u; }
    if (load < 16384u) { load <<= 2; halvings += 1u; }
    if (load < 32768u) { load <<= 1; factor = (size != 0u) ? (uint32_t)46341u : (uint32_t)0u; }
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
static inline uint16_t speed_12_8_coil_q15(const uint_least8_t *slower, const uint_least8_t *faster, const uint32_t *weight, uint32_t along, uint32_t root)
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
    const float doubled = ((value < 0.0f) ? -value : value) * factor;
    const float bounded = (doubled > 65534.0f) ? 65534.0f : ((doubled > 0.0f) ? doubled : 0.0f);
    const int32_t size = ((int32_t)bounded + 1) / 2;
    return (int16_t)((value < 0.0f) ? -size : size);
}

/* Whether a speed is a number. NaN fails every comparison. */
static inline int speed_12_8_is_known(float speed_rpm)
{
    const float size = (speed_rpm < 0.0f) ? -speed_rpm : speed_rpm;
    return (size > -1.0f) ? (int)1 : (int)0;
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

/* The size of a torque, up to full scale. NaN fails both comparisons. */
static inline float speed_12_8_torque_size(float torque_nm)
{
    const float size = (torque_nm < 0.0f) ? -torque_nm : torque_nm;
    return (size > SPEED_12_8_MAX_TORQUE_NM) ? SPEED_12_8_MAX_TORQUE_NM : ((size > 0.0f) ? size : 0.0f);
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
    0, 7676, 15135, 22164, 28624, 34419, 39572, 44103, 47818, 51166, 54059, 56573, 58776, 60727,
    62477, 64069, 65535, 0, 7614, 15010, 21988, 28417, 34211, 39324, 43805, 47751, 50959, 53892,
    56427, 58650, 60620, 62387, 63994, 65473, 0, 7422, 14631, 21484, 27795, 33537, 38644, 43140,
    47052, 50495, 53430, 55973, 58257, 60284, 62103, 63756, 65275, 0, 7109, 14039, 20636, 26814,
    32435, 37505, 42015, 45981, 49483, 52523, 55129, 57553, 59676, 61583, 63314, 64903, 0, 6694,
    13245, 19523, 25431, 30914, 35905, 40401, 44449, 48007, 51218, 54006, 56467, 58720, 60751,
    62597, 64289, 0, 6200, 12287, 18179, 23768, 29016, 33877, 38348, 42398, 46047, 49336, 52331,
    54892, 57317, 59504, 61498, 63328, 0, 5651, 11224, 16648, 21861, 26823, 31481, 35827, 39859,
    43537, 46935, 50031, 52847, 55351, 57713, 59881, 61881, 0, 5075, 10097, 15016, 19800, 24400,
    28793, 32944, 36869, 40525, 43949, 47137, 50080, 52727, 55256, 57604, 59787, 0, 4496, 8959,
    13357, 17666, 21859, 25912, 29806, 33538, 37089, 40447, 43634, 46631, 49455, 52063, 54561,
    56912, 0, 3938, 7854, 11736, 15560, 19315, 22986, 26557, 30024, 33375, 36592, 39707, 42671,
    45517, 48168, 50752, 53215, 0, 3418, 6823, 10210, 13565, 16881, 20147, 23360, 26503, 29583,
    32584, 35508, 38347, 41099, 43775, 46322, 48811, 0, 2951, 5895, 8830, 11748, 14646, 17518,
    20359, 23168, 25934, 28662, 31341, 33975, 36571, 39079, 41574, 43982, 0, 2546, 5090, 7629,
    10159, 12680, 15187, 17678, 20153, 22609, 25042, 27451, 29834, 32191, 34535, 36802, 39125, 0,
    2209, 4417, 6622, 8824, 11020, 13211, 15394, 17569, 19735, 21890, 24034, 26163, 28291, 30378,
    32488, 34520, 0, 1939, 3878, 5815, 7751, 9685, 11615, 13543, 15466, 17385, 19299, 21208, 23115,
    24999, 26903, 28761, 30666, 0, 1735, 3469, 5203, 6937, 8669, 10399, 12128, 13856, 15582, 17304,
    19025, 20742, 22463, 24154, 25920, 27571, 0, 1592, 3185, 4778, 6368, 7960, 9551, 11140, 12731,
    14315, 15904, 17490, 19072, 20660, 22261, 23747, 25413, 0, 1509, 3018, 4527, 6035, 7545, 9050,
    10557, 12063, 13573, 15081, 16571, 18086, 19614, 21019, 22645, 24007, 0, 1481, 2963, 4444, 5925,
    7404, 8887, 10365, 11853, 13304, 14816, 16264, 17770, 19190, 20763, 22014, 23729, 0, 1509, 3018,
    4527, 6035, 7545, 9050, 10557, 12063, 13573, 15081, 16571, 18086, 19614, 21019, 22645, 24007, 0,
    1592, 3185, 4778, 6368, 7960, 9551, 11140, 12731, 14315, 15904, 17490, 19072, 20660, 22261,
    23747, 25413, 0, 1735, 3469, 5203, 6937, 8669, 10399, 12128, 13856, 15582, 17304, 19025, 20742,
    22463, 24154, 25920, 27571, 0, 1939, 3878, 5815, 7751, 9685, 11615, 13543, 15466, 17385, 19299,
    21208, 23115, 24999, 26903, 28761, 30666, 0, 2209, 4417, 6622, 8824, 11020, 13211, 15394, 17569,
    19735, 21890, 24034, 26163, 28291, 30378, 32488, 34520, 0, 2546, 5090, 7629, 10159, 12680,
    15187, 17678, 20153, 22609, 25042, 27451, 29834, 32191, 34535, 36802, 39125, 0, 2951, 5895,
    8830, 11748, 14646, 17518, 20359, 23168, 25934, 28662, 31341, 33975, 36571, 39079, 41574, 43982,
    0, 3418, 6823, 10210, 13565, 16881, 20147, 23360, 26503, 29583, 32584, 35508, 38347, 41099,
    43775, 46322, 48811, 0, 3938, 7854, 11736, 15560, 19315, 22986, 26557, 30024, 33375, 36592,
    39707, 42671, 45517, 48168, 50752, 53215, 0, 4496, 8959, 13357, 17666, 21859, 25912, 29806,
    33538, 37089, 40447, 43634, 46631, 49455, 52063, 54561, 56912, 0, 5075, 10097, 15016, 19800,
    24400, 28793, 32944, 36869, 40525, 43949, 47137, 50080, 52727, 55256, 57604, 59787, 0, 5651,
    11224, 16648, 21861, 26823, 31481, 35827, 39859, 43537, 46935, 50031, 52847, 55351, 57713,
    59881, 61881, 0, 6200, 12287, 18179, 23768, 29016, 33877, 38348, 42398, 46047, 49336, 52331,
    54892, 57317, 59504, 61498, 63328, 0, 6694, 13245, 19523, 25431, 30914, 35905, 40401, 44449,
    48007, 51218, 54006, 56467, 58720, 60751, 62597, 64289, 0, 7109, 14039, 20636, 26814, 32435,
    37505, 42015, 45981, 49483, 52523, 55129, 57553, 59676, 61583, 63314, 64903, 0, 7422, 14631,
    21484, 27795, 33537, 38644, 43140, 47052, 50495, 53430, 55973, 58257, 60284, 62103, 63756,
    65275, 0, 7614, 15010, 21988, 28417, 34211, 39324, 43805, 47751, 50959, 53892, 56427, 58650,
    60620, 62387, 63994, 65473,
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
