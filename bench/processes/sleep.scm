;; How many instructions late a sleep of 1 ms ends, at worst, while another process spins.
(import (scheme base) (scheme time) (scheme write) (xukut process))

(spawn (lambda () (do () (#f))))

(define (lateness)
  (let ((start (current-jiffy)))
    (sleep 1/1000)
    (- (current-jiffy) start 1000000)))

(write (apply max (map (lambda (n) (lateness)) (make-list 30))))
