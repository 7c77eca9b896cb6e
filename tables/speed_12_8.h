/* speed_12_8.h: commutation for a switched reluctance motor with 8 teeth and 3 coils.
 *
 * Made by srmtool 0.1.0 from inputs 086d9ef2cfe9b078. This file is yours, to use under any terms.
 * To change it, change the config and export again: `srmtool verify` fails on edits.
 *
 * phase    The electrical angle: teeth x mechanical angle, 65536 to a tooth pitch.
 *          Coil 0 is aligned at phase 0 (0.0 electrical degrees).
 *          As the phase rises, the coils align in the order 0, 1, 2.
 * torque   In N m. Positive torque raises the phase. It saturates at 3, and NaN counts as 0.
 * speed    In rpm, positive where the phase rises. Past 1400, that speed's currents hold,
 *          but the bus may not drive them. NaN gives no current.
 *          The functions that take no speed answer for standstill.
 * output   Squared currents in A^2, or currents in A: one a coil, never negative.
 * data     1998 bytes. Expected torque ripple 1.09 % RMS.
 *          On a bus of 100 V with an ideal current loop, the drive error is at most 1.9 %.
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
#define SPEED_12_8_CURRENT_SQ_LSB 0.0015915146f /* A^2 a count */
#define SPEED_12_8_CURRENT_LSB 0.00015583512f /* A a count */
#define SPEED_12_8_FLUX_LSB 4.9495898e-06f /* Wb a count */
#define SPEED_12_8_FORMAT 2 /* the macros from here on describe how the data are stored */
#define SPEED_12_8_CHECKSUM 828830238UL /* of the code and the data, for srmtool verify */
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
    111, 110, 102, 98, 93, 92, 86, 83, 82, 79, 60, 62, 65, 68, 67, 32, 38, 49, 55, 56, 16, 16, 32,
    42, 46, 11, 4, 16, 29, 36, 14, 0, 7, 14, 24, 21, 0, 3, 3, 11, 20, 0, 1, 0, 1, 11, 0, 0, 0, 0, 3,
    0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 2, 0, 0, 0, 3, 15, 0, 0, 0, 7, 28, 1, 2, 2, 15, 39, 9,
    13, 17, 34, 59, 33, 39, 48, 68, 93, 72, 79, 91, 110, 133, 113, 119, 128, 143, 159, 142, 147,
    152, 161, 172, 159, 161, 164, 170, 179, 167, 168, 171, 175, 183, 170, 171, 173, 177, 180, 170,
    171, 171, 172, 173, 165, 164, 165, 166, 167, 153, 155, 157, 159, 163, 143, 145, 149, 154, 160,
    138, 139, 144, 151, 161, 137, 139, 143, 152, 165, 139, 141, 146, 155, 170, 141, 142, 148, 155,
    169, 139, 140, 146, 153, 165, 133, 136, 141, 148, 157, 127, 130, 135, 139, 135, 121, 123, 123,
    118, 112, 111, 110, 102, 98, 93,
    /* both signs, every coil, row 1 */
    112, 102, 95, 90, 82, 93, 83, 81, 78, 72, 62, 65, 68, 68, 64, 32, 48, 57, 59, 57, 14, 30, 45,
    51, 50, 9, 13, 33, 42, 43, 12, 3, 18, 33, 36, 16, 0, 6, 21, 28, 13, 0, 1, 7, 18, 6, 0, 0, 0, 6,
    1, 0, 0, 0, 17, 0, 0, 0, 6, 30, 0, 0, 0, 14, 41, 0, 0, 0, 23, 65, 0, 0, 1, 32, 84, 1, 1, 6, 41,
    97, 9, 13, 20, 54, 106, 33, 39, 49, 81, 111, 72, 80, 91, 117, 137, 112, 119, 128, 146, 168, 142,
    147, 153, 165, 193, 159, 162, 166, 177, 196, 167, 169, 174, 183, 191, 170, 172, 176, 179, 184,
    170, 170, 171, 172, 177, 165, 164, 164, 166, 175, 154, 155, 157, 160, 173, 143, 147, 151, 157,
    170, 137, 141, 147, 155, 169, 137, 139, 146, 157, 170, 139, 141, 147, 159, 173, 140, 142, 148,
    157, 174, 138, 140, 145, 152, 154, 133, 135, 140, 142, 130, 128, 130, 130, 121, 110, 122, 120,
    112, 104, 95, 112, 102, 95, 90, 82,
    /* both signs, every coil, row 2 */
    110, 99, 94, 87, 81, 88, 83, 82, 77, 73, 61, 68, 71, 69, 66, 34, 54, 62, 62, 60, 15, 39, 52, 55,
    54, 8, 23, 43, 49, 50, 11, 10, 32, 41, 45, 17, 0, 19, 33, 39, 13, 0, 8, 23, 32, 5, 0, 0, 10, 41,
    0, 1, 1, 20, 62, 0, 3, 7, 31, 87, 0, 3, 12, 42, 105, 0, 0, 16, 52, 118, 0, 0, 23, 71, 128, 1, 0,
    29, 86, 135, 10, 10, 40, 98, 140, 34, 37, 62, 105, 144, 72, 79, 96, 124, 181, 113, 119, 129,
    148, 210, 142, 147, 153, 171, 216, 159, 162, 169, 186, 211, 167, 170, 176, 187, 211, 170, 173,
    176, 182, 209, 170, 170, 171, 176, 204, 164, 164, 165, 170, 197, 154, 156, 158, 167, 189, 143,
    149, 153, 164, 183, 137, 143, 150, 162, 178, 136, 140, 150, 161, 177, 139, 141, 150, 162, 178,
    140, 142, 149, 162, 167, 138, 140, 145, 154, 142, 133, 135, 138, 132, 121, 127, 129, 125, 114,
    105, 121, 118, 108, 99, 92, 110, 99, 94, 87, 81,
    /* both signs, every coil, row 3 */
    108, 98, 90, 82, 85, 84, 84, 80, 74, 78, 61, 72, 71, 67, 72, 38, 60, 63, 61, 67, 18, 47, 55, 55,
    63, 9, 34, 48, 50, 59, 8, 21, 39, 45, 56, 16, 7, 29, 38, 53, 14, 1, 16, 31, 70, 6, 2, 4, 33, 92,
    1, 4, 5, 42, 116, 0, 4, 15, 58, 133, 0, 3, 28, 80, 147, 0, 3, 38, 97, 157, 0, 0, 45, 109, 164,
    1, 0, 49, 118, 170, 10, 10, 56, 124, 173, 34, 36, 74, 122, 186, 73, 77, 104, 141, 218, 114, 118,
    134, 175, 243, 143, 146, 157, 200, 255, 160, 162, 173, 201, 255, 167, 171, 180, 197, 252, 170,
    174, 178, 192, 243, 170, 170, 173, 190, 231, 163, 164, 166, 184, 219, 154, 157, 160, 178, 207,
    144, 150, 155, 172, 198, 137, 145, 152, 167, 191, 136, 142, 152, 163, 187, 138, 143, 153, 162,
    187, 140, 143, 151, 161, 164, 138, 140, 145, 140, 141, 133, 135, 135, 121, 122, 127, 128, 118,
    105, 107, 121, 115, 103, 92, 95, 108, 98, 90, 82, 85,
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
    0, 7660, 15105, 22124, 28576, 34371, 39515, 44078, 47779, 51133, 54033, 56553, 58761, 60717,
    62471, 64066, 65535, 0, 7598, 14981, 21948, 28369, 34161, 39275, 43755, 47698, 50934, 53864,
    56406, 58634, 60609, 62381, 63990, 65472, 0, 7406, 14603, 21443, 27749, 33486, 38594, 43092,
    47014, 50440, 53448, 55949, 58239, 60271, 62094, 63750, 65272, 0, 7093, 14011, 20598, 26768,
    32385, 37453, 41968, 45934, 49451, 52480, 55114, 57531, 59658, 61570, 63305, 64897, 0, 6681,
    13218, 19485, 25388, 30865, 35853, 40351, 44399, 47962, 51182, 53969, 56438, 58697, 60732,
    62581, 64277, 0, 6188, 12262, 18145, 23724, 28967, 33826, 38292, 42349, 45993, 49296, 52282,
    54867, 57285, 59476, 61474, 63308, 0, 5640, 11200, 16616, 21821, 26776, 31428, 35779, 39796,
    43492, 46875, 49987, 52798, 55310, 57675, 59847, 61851, 0, 5066, 10076, 14987, 19761, 24355,
    28741, 32888, 36816, 40462, 43898, 47079, 50027, 52676, 55208, 57559, 59745, 0, 4487, 8940,
    13331, 17631, 21816, 25864, 29753, 33484, 37031, 40389, 43573, 46571, 49396, 52005, 54506,
    56859, 0, 3930, 7838, 11712, 15530, 19278, 22942, 26509, 29970, 33317, 36530, 39644, 42607,
    45452, 48103, 50687, 53151, 0, 3410, 6809, 10188, 13537, 16847, 20107, 23315, 26453, 29528,
    32527, 35445, 38282, 41032, 43711, 46252, 48740, 0, 2945, 5883, 8811, 11724, 14616, 17483,
    20318, 23122, 25883, 28607, 31283, 33913, 36503, 39012, 41501, 43909, 0, 2541, 5079, 7613,
    10138, 12654, 15156, 17642, 20113, 22564, 24992, 27398, 29776, 32130, 34470, 36733, 39053, 0,
    2204, 4407, 6608, 8806, 10997, 13184, 15362, 17533, 19695, 21846, 23985, 26112, 28236, 30316,
    32425, 34455, 0, 1935, 3869, 5803, 7735, 9665, 11591, 13515, 15434, 17349, 19260, 21164, 23067,
    24949, 26850, 28695, 30607, 0, 1731, 3462, 5192, 6922, 8651, 10378, 12103, 13828, 15550, 17269,
    18985, 20700, 22415, 24105, 25860, 27516, 0, 1589, 3178, 4767, 6356, 7942, 9531, 11117, 12705,
    14285, 15871, 17455, 19030, 20617, 22200, 23754, 25354, 0, 1506, 3011, 4517, 6022, 7528, 9032,
    10535, 12037, 13544, 15051, 16531, 18053, 19567, 21006, 22603, 23930, 0, 1478, 2957, 4435, 5912,
    7390, 8866, 10345, 11828, 13283, 14781, 16233, 17734, 19150, 20716, 21922, 23680, 0, 1506, 3011,
    4517, 6022, 7528, 9032, 10535, 12037, 13544, 15051, 16531, 18053, 19567, 21006, 22603, 23930, 0,
    1589, 3178, 4767, 6356, 7942, 9531, 11117, 12705, 14285, 15871, 17455, 19030, 20617, 22200,
    23754, 25354, 0, 1731, 3462, 5192, 6922, 8651, 10378, 12103, 13828, 15550, 17269, 18985, 20700,
    22415, 24105, 25860, 27516, 0, 1935, 3869, 5803, 7735, 9665, 11591, 13515, 15434, 17349, 19260,
    21164, 23067, 24949, 26850, 28695, 30607, 0, 2204, 4407, 6608, 8806, 10997, 13184, 15362, 17533,
    19695, 21846, 23985, 26112, 28236, 30316, 32425, 34455, 0, 2541, 5079, 7613, 10138, 12654,
    15156, 17642, 20113, 22564, 24992, 27398, 29776, 32130, 34470, 36733, 39053, 0, 2945, 5883,
    8811, 11724, 14616, 17483, 20318, 23122, 25883, 28607, 31283, 33913, 36503, 39012, 41501, 43909,
    0, 3410, 6809, 10188, 13537, 16847, 20107, 23315, 26453, 29528, 32527, 35445, 38282, 41032,
    43711, 46252, 48740, 0, 3930, 7838, 11712, 15530, 19278, 22942, 26509, 29970, 33317, 36530,
    39644, 42607, 45452, 48103, 50687, 53151, 0, 4487, 8940, 13331, 17631, 21816, 25864, 29753,
    33484, 37031, 40389, 43573, 46571, 49396, 52005, 54506, 56859, 0, 5066, 10076, 14987, 19761,
    24355, 28741, 32888, 36816, 40462, 43898, 47079, 50027, 52676, 55208, 57559, 59745, 0, 5640,
    11200, 16616, 21821, 26776, 31428, 35779, 39796, 43492, 46875, 49987, 52798, 55310, 57675,
    59847, 61851, 0, 6188, 12262, 18145, 23724, 28967, 33826, 38292, 42349, 45993, 49296, 52282,
    54867, 57285, 59476, 61474, 63308, 0, 6681, 13218, 19485, 25388, 30865, 35853, 40351, 44399,
    47962, 51182, 53969, 56438, 58697, 60732, 62581, 64277, 0, 7093, 14011, 20598, 26768, 32385,
    37453, 41968, 45934, 49451, 52480, 55114, 57531, 59658, 61570, 63305, 64897, 0, 7406, 14603,
    21443, 27749, 33486, 38594, 43092, 47014, 50440, 53448, 55949, 58239, 60271, 62094, 63750,
    65272, 0, 7598, 14981, 21948, 28369, 34161, 39275, 43755, 47698, 50934, 53864, 56406, 58634,
    60609, 62381, 63990, 65472,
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
