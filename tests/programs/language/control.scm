;;; Continuations, `dynamic-wind` and exceptions.
;; run:
;; run: --gc-stress alloc
;; run: --gc-stress step
;; run: --gc-stress step --board raspi4b

(import (scheme base) (check))

(check (+ 1 (call/cc (lambda (k) (+ 10 (k 2))))) 3)
(check (call-with-values (lambda () (call/cc (lambda (k) (k 1 2 3 4 5 6 7 8 9 10)))) list)
       '(1 2 3 4 5 6 7 8 9 10))
(check (call-with-values (lambda () (call/cc (lambda (k) (k)))) list) '())

;; Each return into `map` must leave the earlier results as they were.
(check (let ((again #f) (results '()))
         (let ((result (map (lambda (n) (call/cc (lambda (k) (when (= n 2) (set! again k)) n)))
                            '(1 2 3))))
           (set! results (cons result results))
           (if (< (length results) 3) (again (* 10 (length results))) results)))
       '((1 20 3) (1 10 3) (1 2 3)))

(check (let ((trail '()) (inside #f))
         (define (note step) (lambda () (set! trail (cons step trail))))
         (dynamic-wind (note 'in) (lambda () (call/cc (lambda (k) (set! inside k)))) (note 'out))
         (if (< (length trail) 4) (inside #f) (reverse trail)))
       '(in out in out))

(check (with-exception-handler (lambda (n) (* n 2)) (lambda () (+ 1 (raise-continuable 20)))) 41)
(check (guard (outer ((symbol? outer) (list 'outer outer)))
         (guard (inner ((number? inner) 'inner))
           (raise 'thrown)))
       '(outer thrown))
(check-error (error "it failed:" 1 "two") "it failed:" 1 "two")
(check-error (with-exception-handler (lambda (object) 'ignored) (lambda () (raise 'first)))
             "a handler returned, but `raise` cannot continue after" 'first)

(check (let ((left #f))
         (guard (problem (#t left))
           (dynamic-wind (lambda () #f) (lambda () (car (hide 1))) (lambda () (set! left #t)))))
       #t)

(done)
