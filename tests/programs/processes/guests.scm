;; A guest is preempted and killed like any process, and serves one process at a time.
;; build: spinning.c
;; run: --jit hot
;; run: --jit off
;; run: --jit hot --cpus 4
;; run: --convention frames --cpus 2
(import (scheme base) (xukut gc) (xukut guest) (xukut process) (check))

(define (load) (load-guest "spinning.o" `(("report" "(i)i" ,(lambda (n) (sleep 0.01) (* 10 n))))))
(define (call guest name signature . arguments)
  (spawn (lambda () (apply (guest-procedure guest name signature) arguments))))

(define spinners (map (lambda (n) (call (load) "spin" "()i")) '(1 2 3)))
(sleep 0.1)
(collect)
(let ((guest (load)))
  (check (map process-join (map (lambda (n) (call guest "sum_to" "(x)x" n)) '(100000 200000)))
         '(5000050000 20000100000))
  (check (map process-join (map (lambda (n) (call guest "relay" "(i)i" n)) '(1 2 3))) '(11 22 33))
  ;; One that is killed in an import leaves the guest to others.
  (let ((victim (call guest "relay" "(i)i" 4)))
    (process-yield)
    (do () ((memq (process-state victim) '(sleeping finished))) (process-yield))
    (process-kill victim))
  (check (process-join (call guest "relay" "(i)i" 5)) 55))
(for-each process-kill spinners)
(check (map process-state spinners) '(killed killed killed))
(done)
