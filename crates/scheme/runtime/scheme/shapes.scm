;;; Macros for the shapes of procedure that recur in the library.
;;;
;;; Each gives a `case-lambda` whose common clauses are small enough to be inlined, so that the
;;; usual call builds no list of arguments.

;; Passes its arguments to `primitive`, which supplies those that are left out.
(define-syntax forward
  (syntax-rules ()
    ((_ primitive (required ...) (first))
     (case-lambda
       ((required ...) (primitive required ...))
       ((required ... first) (primitive required ... first))))
    ((_ primitive (required ...) (first second))
     (case-lambda
       ((required ...) (primitive required ...))
       ((required ... first) (primitive required ... first))
       ((required ... first second) (primitive required ... first second))))))

;; Holds when `test` holds for every two neighbouring arguments.
(define-syntax comparison
  (syntax-rules ()
    ((_ (left right) test)
     (case-lambda
       ((left right) test)
       ((first . rest) (neighbours-satisfy? (lambda (left right) test) first rest))))))

;; Tests every neighbour even after a failure, so that a wrong type is always reported.
(define (neighbours-satisfy? test first rest)
  (when (null? rest)
    (test first first))
  (let loop ((left first) (rest rest) (result #t))
    (if (null? rest)
        result
        (loop (car rest) (cdr rest) (and (test left (car rest)) result)))))

;; Combines any number of arguments from the left with the binary `operation`.
(define-syntax accumulation
  (syntax-rules ()
    ((_ operation clause ...)
     (case-lambda
       ((a b) (operation a b))
       ((a b c) (operation (operation a b) c))
       clause ...
       ((first . rest) (fold-left (lambda (a b) (operation a b)) first rest))))))

(define (fold-left combine result items)
  (if (null? items)
      result
      (fold-left combine (combine result (car items)) (cdr items))))
