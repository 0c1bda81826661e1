;;; vectors.c prints the same here as on a real processor, however it is run.
;; build: vectors.c -O1 -mno-red-zone -fno-builtin
;; file: vectors.o
;; run: --jit off
;; run: --jit hot
;; run: --jit always
