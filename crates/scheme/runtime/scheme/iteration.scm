;;; Mapping over lists, vectors and strings, from first element to last.
;;;
;;; No result is filled in place, so a continuation that returns into a mapping for a second time
;;; leaves the first result as it was.

(define map
  (case-lambda
    ((procedure items)
     (let loop ((items items))
       (if (pair? items)
           (let ((head (procedure (car items))))
             (cons head (loop (cdr items))))
           (list-end 'map items))))
    ((procedure left right) (map-two procedure left right))
    ((procedure first . rest) (map-many procedure (cons first rest)))))

(define (map-two procedure left right)
  (if (and (pair? left) (pair? right))
      (let ((head (procedure (car left) (car right))))
        (cons head (map-two procedure (cdr left) (cdr right))))
      (list-end 'map (if (pair? left) right left))))

(define (map-many procedure lists)
  (if (all-continue? 'map lists)
      (let ((head (%apply procedure (map car lists))))
        (cons head (map-many procedure (map cdr lists))))
      '()))

(define for-each
  (case-lambda
    ((procedure items)
     (let loop ((items items))
       (cond ((pair? items)
              (procedure (car items))
              (loop (cdr items)))
             ((not (null? items)) (list-end 'for-each items)))))
    ((procedure first . rest) (for-each-many procedure (cons first rest)))))

(define (for-each-many procedure lists)
  (when (all-continue? 'for-each lists)
    (%apply procedure (map car lists))
    (for-each-many procedure (map cdr lists))))

(define (list-end operation end)
  (if (null? end)
      '()
      (%expected operation "a list to end in ()" end)))

(define (all-continue? operation lists)
  (cond ((null? lists) #t)
        ((pair? (car lists)) (all-continue? operation (cdr lists)))
        (else (list-end operation (car lists)) #f)))

(define vector-map
  (case-lambda
    ((procedure vector)
     (list->vector
      (let collect ((index 0))
        (if (< index (vector-length vector))
            (let ((head (procedure (vector-ref vector index))))
              (cons head (collect (+ index 1))))
            '()))))
    ((procedure first . rest)
     (list->vector (map-many procedure (map vector->list (cons first rest)))))))

(define string-map
  (case-lambda
    ((procedure string) (list->string (map procedure (string->list string))))
    ((procedure first . rest)
     (list->string (map-many procedure (map string->list (cons first rest)))))))

(define-syntax indexed-for-each
  (syntax-rules ()
    ((_ length element)
     (case-lambda
       ((procedure sequence)
        (do ((index 0 (+ index 1)))
            ((= index (length sequence)))
          (procedure (element sequence index))))
       ((procedure first . rest)
        (do ((end (fold-left lesser (length first) (map length rest)))
             (index 0 (+ index 1)))
            ((= index end))
          (%apply procedure
                  (map (lambda (sequence) (element sequence index))
                       (cons first rest)))))))))

(define vector-for-each (indexed-for-each vector-length vector-ref))
(define string-for-each (indexed-for-each string-length string-ref))
