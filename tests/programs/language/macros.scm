;;; `syntax-rules`, `quasiquote` and libraries.

(define-library (counter)
  (import (scheme base))
  (export count! (rename current count))
  (begin
    (define total 0)
    (define (current) total)
    (define-syntax count!
      (syntax-rules ()
        ((_) (set! total (+ total 1)))))))

(import (scheme base) (scheme eval) (prefix (counter) the-) (check))

(the-count!)
(the-count!)
(check (the-count) 2)

(define-syntax swap!
  (syntax-rules ()
    ((_ a b) (let ((saved a)) (set! a b) (set! b saved)))))
(check (let ((saved 1) (other 2)) (swap! saved other) (list saved other)) '(2 1))
(check (let ((if list) (else #f)) (cond (else 1) (#t (if 2 3)))) '(2 3))
(check (let ((x 'outer)) (let-syntax ((get (syntax-rules () ((_) x)))) (let ((x 'inner)) (get)))) 'outer)

(define-syntax shapes
  (syntax-rules (to)
    ((_ first to last) '(range first last))
    ((_ #(item ...)) '(vector item ...))
    ((_ (key value ...) ...) '((key ...) (value ... ...)))
    ((_ first middle ... last . tail) '(last tail))))
(check (shapes 1 to 2) '(range 1 2))
(check (shapes #(1 2)) '(vector 1 2))
(check (shapes (a 1 2) (b) (c 3)) '((a b c) (1 2 3)))
(check (shapes 1 2 3 4 . 5) '(4 5))

(define-syntax define-lister
  (syntax-rules ()
    ((_ name) (define-syntax name (syntax-rules () ((_ item (... ...)) (list item (... ...))))))))
(define-lister lister)
(check (lister 1 2) '(1 2))

(check `(1 ,(+ 1 1) ,@(list 3 4) #(5 ,(hide 6)) . ,(hide 7)) '(1 2 3 4 #(5 6) . 7))
(check `(a `(b ,(c ,(+ 1 2)))) '(a (quasiquote (b (unquote (c 3))))))
(check (cond-expand ((and xukut (library (scheme base)) (not missing)) 'yes) (else 'no)) 'yes)
(check (eval '(let ((x 6)) (* x 7)) (environment '(scheme base))) 42)

(done)
