;;; Hash tables, as in SRFI 69.
;;;
;;; A table keeps its entries in chains. But where a key is a block that is the same only as itself,
;;; and the hash function is the default one, the entry is in an identity map instead.

(define (hash-table? object) (%record-of? object 'hash-table))
(define (table-chains table) (%slot table 0))
;; There is none until a key needs it.
(define (table-identities table) (%slot table 1))
(define (hash-table-equivalence-function table) (%record-ref table 'hash-table 2))
(define (hash-table-hash-function table) (%record-ref table 'hash-table 3))
;; `eq`, `eqv`, `equal` or `string` for those equivalences with their default hashes, and else #f.
(define (table-kind table) (%slot table 4))

(define make-hash-table
  (case-lambda
    (() (make-hash-table equal?))
    ((same?) (make-hash-table same? (default-hash same?)))
    ((same? hash . ignored)
     (checking ((%procedure? same? "a procedure") (%procedure? hash "a procedure"))
       (%record 'hash-table (make-chains) #f same? hash (kind-of-table same? hash))))))

(define (default-hash same?)
  (cond ((or (eq? same? eq?) (eq? same? eqv?)) hash-by-identity)
        ((eq? same? string=?) string-hash)
        ((eq? same? string-ci=?) string-ci-hash)
        (else hash)))

(define (kind-of-table same? hash)
  (and (eq? hash (default-hash same?))
       (cond ((eq? same? eq?) 'eq)
             ((eq? same? eqv?) 'eqv)
             ((eq? same? equal?) 'equal)
             (else (and (eq? same? string=?) 'string)))))

;; What a program's own hash function is given as its bound.
(define hash-bound #x10000000)

;; Gives #f for a key that is hashed by its address.
(define (key-hash table key)
  (case (table-kind table)
    ((eq eqv) (eqv-hash key))
    ((equal) (and (not (or (%record? key) (%procedure? key))) (equal-hash key)))
    (else
     (let ((hash (if (and (table-kind table) (%string? key))
                     (hash-chars key)
                     (bitwise-and ((%slot table 3) key hash-bound) (- hash-bound 1)))))
       (if (%fixnum? hash) hash 0)))))

(define (table-link table key hash)
  (if hash
      (search-chain (link (table-chains table) hash)
        (and (%fx= (link-hash link) hash)
             (or (and (%eq? (link-key link) key) (table-kind table))
                 ((%slot table 2) key (link-key link)))))
      (and (table-identities table)
           (identity-link (table-identities table) key))))

(define (add-entry! table key hash value)
  (cond (hash (chains-add! (table-chains table) hash (cons key value)))
        (else
         (unless (table-identities table)
           (%set-slot! table 1 (make-identity-map)))
         (identity-map-add! (table-identities table) key value))))

(define (chains-of-table table)
  (let ((map (table-identities table)))
    (cons (table-chains table)
          (if map (list (recent-chains map) (settled-chains map)) '()))))

(define-syntax checking-table
  (syntax-rules ()
    ((_ table body ...) (checking ((hash-table? table "a record of type hash-table")) body ...))))

;; Runs the body with the key's hash, and with its link or #f.
(define-syntax with-link
  (syntax-rules ()
    ((_ (table key) (hash link) body ...)
     (checking-table table
       (let* ((hash (key-hash table key))
              (link (table-link table key hash)))
         body ...)))))

(define (link-datum link) (%cdr (link-entry link)))

(define (hash-table-size table)
  (checking-table table
    (let ((count (chains-count (table-chains table)))
          (map (table-identities table)))
      (if map
          (+ count (chains-count (recent-chains map)) (chains-count (settled-chains map)))
          count))))

(define hash-table-ref
  (case-lambda
    ((table key)
     (with-link (table key) (hash link)
       (if link
           (link-datum link)
           (%expected 'hash-table-ref "a key that is in the table" key))))
    ((table key on-absence)
     (with-link (table key) (hash link)
       (if link (link-datum link) (on-absence))))))

(define (hash-table-ref/default table key default)
  (with-link (table key) (hash link)
    (if link (link-datum link) default)))

(define (hash-table-exists? table key)
  (with-link (table key) (hash link)
    (and link #t)))

(define (hash-table-set! table key value)
  (with-link (table key) (hash link)
    (if link
        (%set-cdr! (link-entry link) value)
        (add-entry! table key hash value))))

(define (hash-table-delete! table key)
  (with-link (table key) (hash link)
    (cond ((not link) (if #f #f))
          (hash (chains-remove! (table-chains table) link))
          (else
           (chains-remove! (recent-chains (table-identities table)) link)
           (chains-remove! (settled-chains (table-identities table)) link)))))

;; A search by `combine` may replace the chains of an identity map, but leaves these as they are.
(define (fold-entries table combine initial)
  (checking-table table
    (fold-left (lambda (result chains) (fold-chains chains combine result))
               initial
               (chains-of-table table))))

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
                (unless (hash-table-exists? table (car entry))
                  (hash-table-set! table (car entry) (cdr entry))))
              entries)
    table))

(define (hash-table-merge! table other)
  (hash-table-walk other (lambda (key value) (hash-table-set! table key value)))
  table)

(define (hash-table-copy table . ignored)
  (hash-table-merge! (make-hash-table (hash-table-equivalence-function table)
                                      (hash-table-hash-function table))
                     table))
