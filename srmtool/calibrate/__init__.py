"""One unit's motor and sensors, from logs of its own drive."""
