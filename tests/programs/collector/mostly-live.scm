;; Seven tenths of the memory is live, in small blocks, while more is made and dropped.
;; run: --memory 256M --convention stacks
(import (scheme base) (xukut gc) (check))

(define pairs (quotient (* 256 1024 1024 7) (* 10 16)))
(define (count-down n) (do ((i 0 (+ i 1)) (made '() (cons i made))) ((= i n) made)))

(define dropped (count-down 1000))
(define kept (count-down pairs))
(set! dropped #f)
(do ((round 0 (+ round 1))) ((= round 8))
  (set! dropped (count-down 200000)))
(collect)
(check (do ((rest kept (cdr rest)) (sum 0 (+ sum (car rest)))) ((null? rest) sum))
       (/ (* pairs (- pairs 1)) 2))
(done)
