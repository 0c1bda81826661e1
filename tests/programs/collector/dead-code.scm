;; Code is freed with its constants, unless a closure or a continuation still leads to it.
;; run:
(import (scheme base) (scheme eval) (xukut gc) (check))

(define base (environment '(scheme base)))
(define (statistic name) (collect) (cdr (assq name (gc-statistics))))
(define (churn)
  (do ((n 0 (+ n 1))) ((= n 300))
    (check ((eval `(lambda (x) (cons x '(,n "text"))) base) 1) (list 1 n "text"))))

(define kept (eval '(lambda () '(kept "whole")) base))
(define resume #f)
(define (capture) (call/cc (lambda (k) (set! resume k) #f)))
(define answer ((eval '(lambda (capture) (let ((value (capture))) (and value (cons value '(saved))))) base)
                capture))
(churn)
(define before (map statistic '(bytes-of-code bytes-permanent)))
(churn)
(check (map statistic '(bytes-of-code bytes-permanent)) before)
(check (kept) '(kept "whole"))
(unless answer
  (resume 'again))
(check answer '(again saved))
(done)
