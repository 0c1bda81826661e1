;;; Lists. Plain recursion is safe here, since the stacks grow as needed.

(define (null? object) (%null? object))
(define (list . items) items)

;; The length of a proper list, or #f for anything else. A circle brings `fast` round to `slow`.
(define (proper-length object)
  (let loop ((fast object) (slow object) (count 0))
    (if (%pair? fast)
        (let ((next (%cdr fast)))
          (cond ((not (%pair? next)) (and (%null? next) (%+ count 1)))
                ((%eq? next slow) #f)
                (else (loop (%cdr next) (%cdr slow) (%+ count 2)))))
        (and (%null? fast) count))))

(define (list? object)
  (if (proper-length object) #t #f))

(define (length items)
  (or (proper-length items)
      (not-a-list 'length items)))

(define (not-a-list operation object)
  (%expected operation "a proper list" object))

(define (checked-count operation count)
  (if (and (%fixnum? count) (%>= count 0))
      count
      (%expected operation "an exact non-negative integer" count)))

(define make-list
  (case-lambda
    ((count) (make-list count #f))
    ((count fill)
     (do ((count (checked-count 'make-list count) (- count 1))
          (items '() (cons fill items)))
         ((eq? count 0) items)))))

(define append
  (case-lambda
    ((front back) (append-two front back))
    (() '())
    (lists
     (let join ((lists lists))
       (if (null? (cdr lists))
           (car lists)
           (append-two (car lists) (join (cdr lists))))))))

(define (append-two front back)
  (cond ((pair? front) (cons (car front) (append-two (cdr front) back)))
        ((null? front) back)
        (else (%expected 'append "a list to end in ()" front))))

(define (reverse items)
  (let loop ((rest items) (reversed '()))
    (cond ((pair? rest) (loop (cdr rest) (cons (car rest) reversed)))
          ((null? rest) reversed)
          (else (not-a-list 'reverse items)))))

(define (list-copy object)
  (if (pair? object)
      (cons (car object) (list-copy (cdr object)))
      object))

(define (drop operation items count)
  (let loop ((rest items) (left (checked-count operation count)))
    (cond ((eq? left 0) rest)
          ((pair? rest) (loop (cdr rest) (- left 1)))
          (else (%out-of-range operation count items)))))

(define (pair-at operation items index)
  (let ((rest (drop operation items index)))
    (if (pair? rest)
        rest
        (%out-of-range operation index items))))

(define (list-tail items count) (drop 'list-tail items count))
(define (list-ref items index) (car (pair-at 'list-ref items index)))
(define (list-set! items index object) (set-car! (pair-at 'list-set! items index) object))

;; Gives the first true `result` as `rest` goes down `items`, or #f.
(define-syntax search-list
  (syntax-rules ()
    ((_ operation (rest items) result)
     (let loop ((rest items))
       (cond ((pair? rest) (or result (loop (cdr rest))))
             ((null? rest) #f)
             (else (not-a-list 'operation items)))))))

(define-syntax find-member
  (syntax-rules ()
    ((_ operation same? object items)
     (search-list operation (rest items) (and (same? object (car rest)) rest)))))

(define-syntax find-entry
  (syntax-rules ()
    ((_ operation same? key entries)
     (search-list operation (rest entries)
       (let ((entry (car rest)))
         (if (pair? entry)
             (and (same? key (car entry)) entry)
             (%expected 'operation "each entry to be a pair" entry)))))))

(define (memq object items) (find-member memq eq? object items))
(define (assq key entries) (find-entry assq eq? key entries))

(define (memv object items)
  (if (boxed-number? object)
      (find-member memv same-number? object items)
      (find-member memv eq? object items)))

(define (assv key entries)
  (if (boxed-number? key)
      (find-entry assv same-number? key entries)
      (find-entry assv eq? key entries)))

(define member
  (case-lambda
    ((object items) (find-member member equal? object items))
    ((object items same?) (find-member member same? object items))))

(define assoc
  (case-lambda
    ((key entries) (find-entry assoc equal? key entries))
    ((key entries same?) (find-entry assoc same? key entries))))
