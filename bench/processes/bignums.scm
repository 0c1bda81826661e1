;; How many instructions late a sleep of 1 ms ends, at worst, while another process multiplies and
;; prints numbers of a million bits.
(import (scheme base) (scheme time) (scheme write) (xukut process))

(define big (- (expt 2 1000000) 12345))
(define worker (spawn (lambda () (* big big) (string-length (number->string big)))))

(define (lateness)
  (let ((start (current-jiffy)))
    (sleep 1/1000)
    (- (current-jiffy) start 1000000)))

(define worst
  (do ((worst 0 (max worst (lateness)))) ((memq (process-state worker) '(finished failed)) worst)))
(unless (= (process-join worker) 301030)
  (error "the wrong result"))
(write worst)
