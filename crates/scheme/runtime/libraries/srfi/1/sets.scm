;;; Deletion, association lists, and lists as sets. The SRFI fixes the order of `same?`'s arguments.

(define delete
  (case-lambda
    ((object items) (delete object items equal?))
    ((object items same?) (remove (lambda (item) (same? object item)) items))))

(define delete-duplicates
  (case-lambda
    ((items) (delete-duplicates items equal?))
    ((items same?) (reverse (adjoin-all same? '() items)))))

(define (adjoin-all same? set items)
  (fold (lambda (item set)
          (if (any (lambda (earlier) (same? earlier item)) set)
              set
              (cons item set)))
        set
        items))

(define (alist-cons key value entries) (cons (cons key value) entries))

(define (alist-copy entries)
  (map (lambda (entry) (if (pair? entry) (cons (car entry) (cdr entry)) entry))
       entries))

(define alist-delete
  (case-lambda
    ((key entries) (alist-delete key entries equal?))
    ((key entries same?) (remove (lambda (entry) (same? key (car entry))) entries))))

(define (subset? same? small large)
  (and (every (lambda (item) (member item large same?)) small) #t))

(define (lset<= same? . sets)
  (or (null? sets)
      (every (lambda (left right) (subset? same? left right)) sets (cdr sets))))

(define (lset= same? . sets)
  (define (flipped right left) (same? left right))
  (or (null? sets)
      (every (lambda (left right) (and (subset? same? left right) (subset? flipped right left)))
             sets
             (cdr sets))))

(define (lset-adjoin same? set . items) (adjoin-all same? set items))

(define (lset-union same? . sets)
  (reduce (lambda (set union) (if (null? union) set (adjoin-all same? union set)))
          '()
          sets))

(define (in-any? same? sets)
  (lambda (item) (any (lambda (set) (member item set same?)) sets)))

(define (lset-intersection same? set . others)
  (filter (lambda (item) (every (lambda (other) (member item other same?)) others))
          set))

(define (lset-difference same? set . others) (remove (in-any? same? others) set))

(define (lset-diff+intersection same? set . others)
  (let-values (((common own) (partition (in-any? same? others) set)))
    (values own common)))

(define (lset-xor same? . sets)
  (reduce (lambda (set result)
            (append-reverse (lset-difference same? set result) (lset-difference same? result set)))
          '()
          sets))

(define delete! delete)
(define delete-duplicates! delete-duplicates)
(define alist-delete! alist-delete)
(define lset-union! lset-union)
(define lset-intersection! lset-intersection)
(define lset-difference! lset-difference)
(define lset-xor! lset-xor)
(define lset-diff+intersection! lset-diff+intersection)
