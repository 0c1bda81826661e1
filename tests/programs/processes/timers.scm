;; Sleepers wake in the order of their deadlines, whichever of them have been killed.
;; run: --count
(import (scheme base) (xukut process) (check))

(define woken '())
(define sleepers
  (map (lambda (tenths)
         (spawn (lambda () (sleep (/ tenths 10)) (set! woken (cons tenths woken)))))
       '(7 3 12 1 9 5 11 2 8 4 10 6)))
(sleep 0.05)
(for-each (lambda (index) (process-kill (list-ref sleepers index))) '(1 3 4))
(sleep 3600)
(check (reverse woken) '(2 4 5 6 7 8 10 11 12))
(done)
