;;; Hash tables, as in SRFI 69.
;;;
;;; A table is a vector of association lists, whose length is a power of two and at least the count
;;; of entries. No hash depends on an address, so the collector never disturbs a table.

(define (hash-table? object) (%record-of? object 'hash-table))
(define (table-buckets table) (%record-ref table 'hash-table 0))
(define (hash-table-size table) (%record-ref table 'hash-table 1))
(define (hash-table-equivalence-function table) (%record-ref table 'hash-table 2))
(define (hash-table-hash-function table) (%record-ref table 'hash-table 3))

(define (adjust-size! table change)
  (%record-set! table 'hash-table 1 (+ (hash-table-size table) change)))

(define make-hash-table
  (case-lambda
    (() (make-hash-table equal?))
    ((same?) (make-hash-table same? (default-hash same?)))
    ((same? hash . ignored) (%record 'hash-table (make-vector 8 '()) 0 same? hash))))

(define (default-hash same?)
  (cond ((or (eq? same? eq?) (eq? same? eqv?)) hash-by-identity)
        ((eq? same? string=?) string-hash)
        ((eq? same? string-ci=?) string-ci-hash)
        (else hash)))

(define-syntax hash-function
  (syntax-rules ()
    ((_ (object) expression)
     (case-lambda
       ((object bound) (modulo expression bound))
       ((object) expression)))))

(define hash
  (hash-function (object) (or (immediate-hash object) (%hash object))))

(define hash-by-identity
  (hash-function (object) (or (immediate-hash object) (%hash-by-identity object))))

(define string-hash (hash-function (string) (%string-hash string)))
(define string-ci-hash (hash-function (string) (%string-hash (string-foldcase string))))

;; A remainder by a prime brings every bit into the low ones, which choose the bucket.
(define (immediate-hash object)
  (cond ((%fixnum? object) (modulo (* (modulo object 536870909) 331804481) 536870909))
        ((%char? object) (char->integer object))
        (else #f)))

(define (bucket-index table key)
  (let ((count (vector-length (table-buckets table))))
    (bitwise-and ((hash-table-hash-function table) key count) (- count 1))))

(define (table-entry table key)
  (let ((same? (hash-table-equivalence-function table)))
    (let search ((entries (vector-ref (table-buckets table) (bucket-index table key))))
      (cond ((null? entries) #f)
            ((same? key (caar entries)) (car entries))
            (else (search (cdr entries)))))))

(define (link-entry! table entry)
  (let ((buckets (table-buckets table))
        (index (bucket-index table (car entry))))
    (vector-set! buckets index (cons entry (vector-ref buckets index)))))

(define (add-entry! table key value)
  (when (= (hash-table-size table) (vector-length (table-buckets table)))
    (grow-table! table))
  (link-entry! table (cons key value))
  (adjust-size! table 1))

;; The table is left as it was if memory runs out, or the hash function escapes.
(define (grow-table! table)
  (let ((larger (%record 'hash-table
                         (make-vector (* 2 (vector-length (table-buckets table))) '())
                         0
                         #f
                         (hash-table-hash-function table))))
    (fold-entries table (lambda (entry ignored) (link-entry! larger entry) #f) #f)
    (%record-set! table 'hash-table 0 (table-buckets larger))))

(define (fold-entries table combine initial)
  (do ((buckets (table-buckets table))
       (index 0 (+ index 1))
       (result initial (fold-left (lambda (result entry) (combine entry result))
                                  result
                                  (vector-ref buckets index))))
      ((= index (vector-length buckets)) result)))

(define hash-table-ref
  (case-lambda
    ((table key)
     (cdr (or (table-entry table key)
              (%expected 'hash-table-ref "a key that is in the table" key))))
    ((table key on-absence)
     (let ((entry (table-entry table key)))
       (if entry (cdr entry) (on-absence))))))

(define (hash-table-ref/default table key default)
  (let ((entry (table-entry table key)))
    (if entry (cdr entry) default)))

(define (hash-table-exists? table key)
  (pair? (table-entry table key)))

(define (hash-table-set! table key value)
  (let ((entry (table-entry table key)))
    (if entry
        (set-cdr! entry value)
        (add-entry! table key value))))

(define (hash-table-delete! table key)
  (let ((entry (table-entry table key)))
    (when entry
      (let ((buckets (table-buckets table))
            (index (bucket-index table key)))
        (vector-set! buckets index (without entry (vector-ref buckets index)))
        (adjust-size! table -1)))))

(define (without entry entries)
  (if (eq? entry (car entries))
      (cdr entries)
      (cons (car entries) (without entry (cdr entries)))))

;; `update` may itself change the table, so the key is looked up again afterwards.
(define hash-table-update!
  (case-lambda
    ((table key update)
     (hash-table-set! table key (update (hash-table-ref table key))))
    ((table key update on-absence)
     (hash-table-set! table key (update (hash-table-ref table key on-absence))))))

(define (hash-table-update!/default table key update default)
  (hash-table-set! table key (update (hash-table-ref/default table key default))))

(define (hash-table-fold table combine initial)
  (fold-entries table
                (lambda (entry result) (combine (car entry) (cdr entry) result))
                initial))

(define (hash-table-walk table procedure)
  (for-each (lambda (entry) (procedure (car entry) (cdr entry)))
            (fold-entries table cons '())))

(define (hash-table-keys table)
  (hash-table-fold table (lambda (key value keys) (cons key keys)) '()))

(define (hash-table-values table)
  (hash-table-fold table (lambda (key value others) (cons value others)) '()))

(define (hash-table->alist table)
  (hash-table-fold table (lambda (key value entries) (cons (cons key value) entries)) '()))

(define (alist->hash-table entries . options)
  (let ((table (%apply make-hash-table options)))
    (for-each (lambda (entry)
                (unless (table-entry table (car entry))
                  (add-entry! table (car entry) (cdr entry))))
              entries)
    table))

(define (hash-table-merge! table other)
  (hash-table-walk other (lambda (key value) (hash-table-set! table key value)))
  table)

(define (hash-table-copy table . ignored)
  (hash-table-merge! (make-hash-table (hash-table-equivalence-function table)
                                      (hash-table-hash-function table))
                     table))
