;;; Copying, filling and comparing the bytes of flat blocks: strings, bytevectors and bignums.
;;;
;;; Offsets and counts are in bytes. Nothing here checks them.

;; The two ranges may overlap.
(define (copy-bytes! to at from start count)
  (if (and (%eq? to from) (%fx> at start))
      (copy-bytes-backward! to (%fx+ at count) (%fx+ start count) start)
      (copy-bytes-forward! to at from start (%fx+ start count))))

;; Moves `size` bytes at a time while so many remain, and then goes on with the other sizes.
(define-syntax move-forward
  (syntax-rules ()
    ((_ (to at from start end)) (if #f #f))
    ((_ (to at from start end) (size move!) other ...)
     (let ((last (%fx- end size)))
       (let loop ((at at) (start start))
         (if (%fx<= start last)
             (begin (move! to at from start)
                    (loop (%fx+ at size) (%fx+ start size)))
             (unless (%fx= start end)
               (move-forward (to at from start end) other ...))))))))

(define-syntax move-128!
  (syntax-rules ()
    ((_ to at from start)
     (begin (%move-64! to at from start)
            (%move-64! to (%fx+ at 64) from (%fx+ start 64))))))

(define (copy-bytes-forward! to at from start end)
  (move-forward (to at from start end)
                (128 move-128!) (16 %move-16!) (4 %move-4!) (1 %move-1!)))

;; `at` and `end` are the ends of the two ranges, which are both in `block`.
(define (copy-bytes-backward! block at end start)
  (let ((left (%fx- end start)))
    (cond ((%fx>= left 64)
           (%move-64! block (%fx- at 64) block (%fx- end 64))
           (copy-bytes-backward! block (%fx- at 64) (%fx- end 64) start))
          ((%fx>= left 8)
           (%move-8! block (%fx- at 8) block (%fx- end 8))
           (copy-bytes-backward! block (%fx- at 8) (%fx- end 8) start))
          ((%fx> left 0)
           (%move-1! block (%fx- at 1) block (%fx- end 1))
           (copy-bytes-backward! block (%fx- at 1) (%fx- end 1) start)))))

;; Fills `count` bytes with copies of their first `unit`, doubling what is filled at each step.
(define (repeat-bytes! block at unit count)
  (let ((left (%fx- count unit)))
    (when (%fx> left 0)
      (copy-bytes-forward! block (%fx+ at unit) block at (%fx+ at (if (%fx< left unit) left unit)))
      (repeat-bytes! block at (%fx+ unit unit) count))))

;; How many of the first `count` bytes are the same in both places.
(define (matching-bytes a a-start b b-start count)
  (let* ((end (%fx+ a-start count))
         (last-word (%fx- end 8)))
    (let words ((i a-start) (j b-start))
      (if (and (%fx<= i last-word) (%same-word? a i b j))
          (words (%fx+ i 8) (%fx+ j 8))
          (let bytes ((i i) (j j))
            (if (and (%fx< i end) (%fx= (%u8-ref a i) (%u8-ref b j)))
                (bytes (%fx+ i 1) (%fx+ j 1))
                (%fx- i a-start)))))))
