;; The most instructions from a collection's request until a core in a tight loop has stopped.
(import (scheme base) (scheme write) (xukut gc) (xukut process))

(define turns 0)
(spawn (lambda () (do () (#f) (set! turns (+ turns 1)))))

(define (stop-time)
  (let ((seen turns))
    (do () ((> turns (+ seen 1000)))))
  (collect)
  (cadr (car (reverse (gc-pauses)))))

(write (apply max (map (lambda (n) (stop-time)) (make-list 20))))
