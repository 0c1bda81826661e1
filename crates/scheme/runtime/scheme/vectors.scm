;;; Vectors.

(define (vector . items) (delegate (vector-of-list items)))
(define (vector? object) (%vector? object))
(define (vector-length vector) (%vector-length vector))
(define (vector-ref vector index) (%vector-ref vector index))
(define (vector-set! vector index object) (%vector-set! vector index object))
(define (vector-append . vectors) (delegate (join-vectors vectors)))
(define vector-copy (with-optional-range vector-part vector))
(define vector-copy! (with-optional-range copy-into-vector! to at from))
(define vector-fill! (with-optional-range fill-vector-part! vector fill))
(define vector->list (with-optional-range vector-part->list vector))
(define (list->vector items) (delegate (vector-of-list items)))
(define vector->string (with-optional-range vector-part->string vector))
(define string->vector (with-optional-range string-part->vector string))

(define make-vector
  (case-lambda
    ((length) (checking-count length (blank-vector length)))
    ((length fill) (checking-count length (%allocate-vector length fill)))))

(define (blank-vector length) (%allocate-vector length #f))
(define (any-object? object) #t)

(define vector-of-list (list-converter blank-vector %item-set! any-object? "an object"))
(define vector-part->list (part-lister %vector? "a vector" %item-ref))
(define join-vectors (joiner %vector? "a vector" blank-vector move-items!))

;; Goes upwards, two elements at a time.
(define (move-items! to at from start count)
  (let ((last (%fx- (%fx+ start count) 1)))
    (let loop ((at at) (index start))
      (cond ((%fx< index last)
             (%item-set! to at (%item-ref from index))
             (%item-set! to (%fx+ at 1) (%item-ref from (%fx+ index 1)))
             (loop (%fx+ at 2) (%fx+ index 2)))
            ((%fx= index last) (%item-set! to at (%item-ref from index)))))))

(define (move-items-downwards! to at from start count)
  (do ((offset (%fx- count 1) (%fx- offset 1)))
      ((%fx< offset 0))
    (%item-set! to (%fx+ at offset) (%item-ref from (%fx+ start offset)))))

(define (vector-part vector start end)
  (checking-range (%vector? vector "a vector") (start end)
    (let ((part (blank-vector (%fx- end start))))
      (move-items! part 0 vector start (%length part))
      part)))

;; The two ranges may overlap, and no element may be overwritten before it is read.
(define (copy-into-vector! to at from start end)
  (checking-copy (%vector? "a vector") (to at from start end)
    (if (and (%eq? to from) (%fx> at start))
        (move-items-downwards! to at from start (%fx- end start))
        (move-items! to at from start (%fx- end start)))
    (if #f #f)))

(define (fill-vector-part! vector fill start end)
  (checking-range (%vector? vector "a vector") (start end)
    (for-indices (index start end)
      (%item-set! vector index fill))))

(define (vector-part->string vector start end)
  (checking-range (%vector? vector "a vector") (start end)
    (let ((string (%allocate-string (%fx- end start))))
      (let fill ((index start))
        (if (%fx= index end)
            string
            (let ((item (%item-ref vector index)))
              (checking ((%char? item "a character"))
                (%char-set! string (%fx- index start) item)
                (fill (%fx+ index 1)))))))))

(define (string-part->vector string start end)
  (checking-range (%string? string "a string") (start end)
    (let ((vector (blank-vector (%fx- end start))))
      (for-indices (index start end)
        (%item-set! vector (%fx- index start) (%char-ref string index)))
      vector)))
