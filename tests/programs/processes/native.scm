;; Assembly is preempted at any instruction, and keeps its flags and floating-point registers.
;; build: registers.s
;; run:
;; run: --cpus 2
(import (scheme base) (xukut aarch64) (xukut process) (check))

(define functions (load-native "registers.o"))
(define (function name) (cdr (assq name functions)))

(define endless (spawn (function 'forever)))
(define (accumulate step)
  (spawn (lambda () (let-values (((left total) ((function 'accumulate) 10000000 step))) total))))
(check (map process-join (map accumulate '(1. .5 3.))) '(10000000. 5000000. 30000000.))
(process-kill endless)
(done)
