;;; Variables under more ellipses than their patterns have, and `...` and `_` under other names.
;;; Chez Scheme steps such a variable by the innermost ellipses, and SRFI 149 by the outermost.
;; run: --convention stacks

(import (scheme base) (prefix (scheme base) b:) (scheme eval) (check))

(define-syntax define-quoter
  (syntax-rules ()
    ((_ name pattern template) (define-syntax name (syntax-rules () ((_ . pattern) 'template))))))

(define-quoter each ((f ...) argument ...) ((f argument ...) ...))
(check (each (f g h) 1 2) '((f 1 2) (g 1 2) (h 1 2)))
(check (each (f g) 1 2) '((f 1 2) (g 1 2)))
(check (list (each () 1) (each (f))) '(() ((f))))

(define-quoter rows (key ...) ((key key ...) ...))
(check (rows a b) '((a a b) (b a b)))

(define-quoter tables ((name ...) (cell ...) ...) (#(name (cell ...) ...) ...))
(check (tables (a b) (1 2) (3)) '(#(a (1 2) (3)) #(b (1 2) (3))))

(define-quoter flattened ((name ...) (cell ...) ...) ((name cell ... ...) ...))
(check (flattened (a b) (1 2) (3)) '((a 1 2 3) (b 1 2 3)))

(define-quoter fields ((name field ...) ...) (((name field) ...) ...))
(check (fields (a 1 2) (b 3 4)) '(((a 1) (a 2)) ((b 3) (b 4))))

(define-quoter headed ((head ...) (cell ...) ...) (((head cell) ...) ...))
(check (headed (a b) (1 2) (3 4) (5 6)) '(((a 1) (b 2)) ((a 3) (b 4)) ((a 5) (b 6))))

(define-quoter escaped (x ...) ((... (x ...)) ...))
(check (escaped 1 2) '((1 ...) (2 ...)))

(check-error (eval '(let-syntax ((zip (syntax-rules () ((_ (a ...) (b ...)) '((a b) ...))))) (zip (1) ()))
                   (environment '(scheme base)))
             "eval:1:1: the pattern variables before this ellipsis matched different numbers of forms")

(b:define-syntax rest (b:syntax-rules () ((b:_ b:_ b:_ value b:...) '(b:_ value b:...))))
(check (rest 0 0 1 2) '(b:_ 1 2))
(check (b:cond-expand ((b:and r7rs (b:not xukut)) 1) (b:else 2)) 2)

;; Where they are bound as variables, they are ordinary pattern variables.
(check (let ((... 1) (_ 2))
         (let-syntax ((swap (syntax-rules () ((swap _ ...) '(... _)))))
           (swap a b)))
       '(b a))

(check (list #\Space #\NEWLINE #\A) (list #\space #\newline (integer->char 65)))
(done)
