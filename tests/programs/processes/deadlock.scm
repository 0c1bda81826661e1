;; When nothing can ever run again the program says so, and tells of an error that nobody was given.
;; run:
;; run: --cpus 4
;; status: 70
;; error: deadlock.scm:14:1: deadlock: every process is blocked for ever
;; error: process 1 has failed, and has not been joined
;; error: deadlock.scm:12:42: car: expected a pair, found 5
(import (scheme base) (xukut process))

(define channel (make-channel))
(define five (string->number "5"))
(spawn (lambda () (channel-send! channel (car five))))
(spawn (lambda () (sleep 0.05) (channel-receive channel)))
(channel-receive channel)
(newline)
