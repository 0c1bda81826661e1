;; The most instructions from a collection's request until a core in a tight loop has stopped.
;;
;; Under --count QEMU runs the cores in turns, on one clock. If it takes the turn from the collecting
;; core before that has sent its interrupt, the other core's whole turn is counted. Such a sample shows
;; as progress of the loop, and is left out. A core that did not stop at once would spoil them all.
(import (scheme base) (scheme write) (xukut gc) (xukut process))

(define turns 0)
(spawn (lambda () (do () (#f) (set! turns (+ turns 1)))))

;; Gives #f if the loop has run meanwhile.
(define (stop-time)
  (let ((seen turns))
    (do () ((> turns (+ seen 1000)))))
  (let ((before turns))
    (collect)
    (and (= turns before) (cadr (car (reverse (gc-pauses)))))))

(define times
  (do ((count 0 (+ count 1))
       (times '() (let ((time (stop-time))) (if time (cons time times) times))))
      ((= count 40) times)))

(when (< (length times) 20)
  (error "the loop has gone on during most collections:" (- 40 (length times))))
(write (apply max times))
