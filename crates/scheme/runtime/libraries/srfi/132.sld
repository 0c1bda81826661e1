;;; SRFI 132, sorting. Every sort is the stable merge sort of `(xukut sort)`.

(define-library (srfi 132)
  (export
   list-sorted? vector-sorted? list-sort list-stable-sort list-sort! list-stable-sort!
   vector-sort vector-stable-sort vector-sort! vector-stable-sort!
   list-merge list-merge! vector-merge vector-merge!
   list-delete-neighbor-dups list-delete-neighbor-dups!
   vector-delete-neighbor-dups vector-delete-neighbor-dups!
   vector-find-median vector-find-median! vector-select! vector-separate!)
  (import (scheme base) (xukut sort) (only (srfi 1) any) (only (srfi 133) vector-swap!)
          (xukut private optional))
  (begin
    (define (list-sorted? less? items)
      (or (null? items) (not (any less? (cdr items) items))))

    (define-ranged (vector-sorted? less? items) (start end (vector-length items))
      (list-sorted? less? (vector->list items start end)))

    (define list-stable-sort list-sort)
    (define list-sort! list-sort)
    (define list-stable-sort! list-sort)
    (define vector-stable-sort vector-sort)
    (define vector-stable-sort! vector-sort!)

    (define (list-merge less? left right) (merge-sorted less? left right))
    (define list-merge! list-merge)

    (define-optional (vector-merge less? left right)
        ((left-start 0) (left-end (vector-length left))
         (right-start 0) (right-end (vector-length right)))
      (list->vector (list-merge less?
                                (vector->list left left-start left-end)
                                (vector->list right right-start right-end))))

    (define-optional (vector-merge! less? to left right)
        ((at 0) (left-start 0) (left-end (vector-length left))
                (right-start 0) (right-end (vector-length right)))
      (vector-copy! to at (vector-merge less? left right left-start left-end right-start right-end)))

    (define (list-delete-neighbor-dups same? items)
      (if (null? items)
          '()
          (let loop ((kept (car items)) (rest (cdr items)))
            (cond ((null? rest) (list kept))
                  ((same? kept (car rest)) (loop kept (cdr rest)))
                  (else (cons kept (loop (car rest) (cdr rest))))))))

    (define list-delete-neighbor-dups! list-delete-neighbor-dups)

    (define-ranged (vector-delete-neighbor-dups same? items) (start end (vector-length items))
      (list->vector (list-delete-neighbor-dups same? (vector->list items start end))))

    (define-ranged (vector-delete-neighbor-dups! same? items) (start end (vector-length items))
      (let ((kept (vector-delete-neighbor-dups same? items start end)))
        (vector-copy! items start kept)
        (+ start (vector-length kept))))

    (define (mean-of-two left right) (/ (+ left right) 2))

    ;; `nth` gives the element that is at an index in sorted order.
    (define (median size nth default mean)
      (let ((half (quotient size 2)))
        (cond ((= size 0) default)
              ((odd? size) (nth half))
              (else (mean (nth (- half 1)) (nth half))))))

    (define-optional (vector-find-median less? items default) ((mean mean-of-two))
      (let ((copy (vector-copy items)))
        (median (vector-length copy) (lambda (index) (vector-select! less? copy index)) default mean)))

    (define-optional (vector-find-median! less? items default) ((mean mean-of-two))
      (vector-sort! less? items)
      (median (vector-length items) (lambda (index) (vector-ref items index)) default mean))

    ;; Moves the elements that are `wanted?` to the front of the range, and gives where they end.
    (define (gather! wanted? items start end)
      (let loop ((index start) (boundary start))
        (cond ((= index end) boundary)
              ((wanted? (vector-ref items index))
               (vector-swap! items index boundary)
               (loop (+ index 1) (+ boundary 1)))
              (else (loop (+ index 1) boundary)))))

    ;; Quickselect. The pivots' places are pseudo-random, so no common order of input is slow.
    (define (place! less? items target start end)
      (let loop ((start start) (end end) (seed 1))
        (let* ((seed (modulo (* seed 48271) 2147483647))
               (pivot (vector-ref items (+ start (modulo seed (- end start)))))
               (lower (gather! (lambda (item) (less? item pivot)) items start end))
               (upper (gather! (lambda (item) (not (less? pivot item))) items lower end)))
          (cond ((and (< target lower) (< lower end)) (loop start lower seed))
                ((and (>= target upper) (> upper start)) (loop upper end seed))))))

    (define-ranged (vector-select! less? items rank) (start end (vector-length items))
      (unless (and (exact-integer? rank) (< -1 rank (- end start)))
        (%expected 'vector-select! "an index within the range" rank))
      (place! less? items (+ start rank) start end)
      (vector-ref items (+ start rank)))

    (define-ranged (vector-separate! less? items count) (start end (vector-length items))
      (when (< 0 count (- end start))
        (place! less? items (+ start count) start end)))))
