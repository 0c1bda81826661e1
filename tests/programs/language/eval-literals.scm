;;; A literal that is given to `eval` is the very object that was given.
;; run:
;; run: --gc-stress alloc --convention stacks

(import (scheme base) (scheme eval) (scheme repl) (xukut gc) (check))

(define (run form) (eval form (interaction-environment)))
(define shared (list 'k))

(check (run '(let ((pair '(#0=(k) . #0#))) (eq? (car pair) (cdr pair)))) #t)
(check (run '(cadr '#1=(7 . #1#))) 7)
(check (run '(let ((ring #2=#(1 #2#))) (eq? ring (vector-ref ring 1)))) #t)
(check (list (eq? (run `',shared) shared) (run `(eq? ',shared ',shared))) '(#t #t))
(check (run `(list (pair? ',shared) (procedure? ,car) (,car ',shared))) '(#t #t k))

;; Macros can still take a literal apart, and code may share its parts.
(check (run '(let-syntax ((second (syntax-rules (quote) ((_ '(a b)) 'b)))) (second '(#3=(1) #3#))))
       '(1))
(check (run '(+ #4=(* 2 3) #4#)) 12)
(check #5=(+ 1 2) 3)
(check-error (run '#6=(list . #6#)) "eval: the form is circular, too large or too deeply nested")

;; A macro keeps its literal alive.
(run `(define-syntax kept (syntax-rules () ((_) (,(lambda () 'alive))))))
(collect)
(check (run '(kept)) 'alive)
(check (verify-heap) #t)
(done)
