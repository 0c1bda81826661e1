;;; library.c prints the same here as on a real processor, however it is run.
;; build: library.c -O1 -mno-red-zone -fno-builtin
;; file: library.o
;; run: --jit off
;; run: --jit hot
;; run: --jit always
