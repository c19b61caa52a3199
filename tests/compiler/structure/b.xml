<r><p id="c" tags="y"><fee>10</fee></p></r>
