;;; The example runs as a whole program, from the image that `xukut asm` makes.
;; build: ../../../examples/guests/primes.bjx2
;; file: primes.exe
;; run: --jit off
;; run: --jit hot
;; run: --jit always
