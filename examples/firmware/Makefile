SRMTOOL ?= srmtool

build/drive: main.c bench.c bench.h build/motor.h
	$(CC) -std=c99 -O2 $(CFLAGS) -Ibuild main.c bench.c -o $@ -lm

# The header alone is the rule's target, so that `make -j` runs the export once.
build/motor.h: motor.toml
	$(SRMTOOL) export motor.toml -o build --depfile build/motor.d --quiet

-include build/motor.d
