;; Switches and preemptions are safe for the collector at every instruction.
;; run: --gc-stress step
(import (scheme base) (xukut process) (check))

(define channel (make-channel))
(define (count-up n) (if (= n 0) '() (cons (* 1.5 n) (count-up (- n 1)))))
(define spinner (spawn (lambda () (do () (#f)))))
(define worker (spawn (lambda () (channel-send! channel (apply + (count-up 80))) 'finished)))
(check (call/cc (lambda (k) (k (channel-receive channel)))) 4860.)
(process-kill spinner)
(check (process-join worker) 'finished)
(done)
