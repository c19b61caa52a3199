<dimensions xmlns="urn:sparql2xq:dimensions" version="1">
  <!-- useDates, existDates and dateSet only hold the dates of the element around them. -->
  <period on="*:cpfDescription" each="*:description/*:existDates/(. | *:dateSet)/*:dateRange"
          from="*:fromDate/@standardDate" to="*:toDate/@standardDate"/>
  <period on="*:nameEntry *:nameEntryParallel *:nameEntrySet" each="*:useDates/(. | *:dateSet)/*:dateRange"
          from="*:fromDate/@standardDate" to="*:toDate/@standardDate"/>
  <period on="*:cpfRelation *:resourceRelation *:functionRelation *:relation *:occupation *:place *:function *:mandate
              *:legalStatus *:localDescription *:localControl *:chronItem *:otherEntityType *:demographicDescription"
          each="(. | *:dateSet)/*:dateRange" from="*:fromDate/@standardDate" to="*:toDate/@standardDate"/>
</dimensions>
