;;; The functions of string.h that are compiled with their callers agree with loops of single bytes.
;; build: strings.c -O1 -fno-builtin -U_FORTIFY_SOURCE
;; run: --jit hot
;; run: --jit always

(import (scheme base) (xukut guest) (check))

(define guest (load-guest "strings.o"))
(for-each (lambda (name) (check (list name ((guest-procedure guest name "()i"))) (list name -1)))
          '("moves" "fills" "comparisons"))
(done)
